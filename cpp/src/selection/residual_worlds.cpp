// Implements ResidualWorlds. What the placed seeds reach is found first, for 64 worlds at once
// where a ReachBlock pays, and each world is then drawn without those nodes.
#include "welmax/selection/world_sets.hpp"

namespace welmax {
namespace {

/// A block takes 8 bytes a node, so only this many are made at a time, and only the first this many
/// are kept.
constexpr count blocks_at_once = 8;

}  // namespace

ResidualWorlds::ResidualWorlds(const Network& network, Span<const node> placed, bool are_sentinels,
                               const Worlds& worlds)
    : network_(network),
      placed_(NodeIndex(network.num_nodes(), placed).members()),
      are_sentinels_(are_sentinels),
      worlds_(worlds),
      unit_(static_cast<std::uint32_t>(std::min<count>(256, max_nodes / network.num_nodes()))) {
  if (network.model() != Model::independent_cascade)
    throw InputError("selection on shared worlds needs the independent cascade");
}

void ResidualWorlds::add_blocks(count first, count end, Context& context) {
  blocks_.erase(blocks_.lower_bound(blocks_at_once), blocks_.end());
  // Threads that would be idle make the blocks that are likely to be wanted next.
  end = std::max(end, std::min(first + 2, blocks_at_once));
  std::vector<count> missing;
  for (count block = first; block < end; ++block)
    if (blocks_.count(block) == 0) missing.push_back(block);
  const count bytes = 8 * count{network_.num_nodes()} * (blocks_.size() + missing.size());
  context.require_memory(SharedWorld::least_bytes(network_, context) + bytes,
                         "sampling whole worlds", "fewer threads need less");
  const Graph& out = network_.out_graph(context);
  PerThread<ReachBlock> reaches(context);
  std::vector<Block> made(missing.size());
  context.parallel_for(missing.size(), [&](count index, int thread) {
    ReachBlock& reach = reaches.get(thread, out, context, thread);
    reach.run(placed_, worlds_, missing[index]);
    made[index] = {Array<word>::copy_of({reach.reached(), out.num_nodes()}),
                   reach.totals(network_.audience())};
  });
  for (std::size_t index = 0; index < made.size(); ++index) blocks_[missing[index]] = made[index];
}

void ResidualWorlds::add_worlds(count begin, count end, PerThread<SharedWorld>& shared,
                                Context& context) {
  blocks_.erase(blocks_.lower_bound(blocks_at_once), blocks_.end());
  std::vector<count> missing;
  for (count number = begin; number < end; ++number) {
    Block& block = blocks_[number / worlds_per_block];
    if (block.reached.empty()) {
      context.require_memory(SharedWorld::least_bytes(network_, context) +
                                 8 * count{network_.num_nodes()} * blocks_.size(),
                             "sampling whole worlds", "fewer threads need less");
      block = {Array<word>(network_.num_nodes()), {}, 0};
    }
    if ((block.drawn & bit(number % worlds_per_block)) == 0) missing.push_back(number);
  }
  const LiveArcs& out_arcs = network_.out_arcs(context);
  context.parallel_for(missing.size(), [&](count index, int thread) {
    SharedWorld& world = shared.get(thread, network_, out_arcs, context, thread);
    world.enter(worlds_.arc_key(missing[index]));
    world.add_reach(placed_);
    Block& block = blocks_.at(missing[index] / worlds_per_block);
    const unsigned place = missing[index] % worlds_per_block;
    double users = 0;
    for (const node v : Span(world.originals(), world.size())) {
      __atomic_fetch_or(&block.reached[v], bit(place), __ATOMIC_RELAXED);
      users += network_.audience().weight(v);
    }
    block.users[place] = users;
    __atomic_fetch_or(&block.drawn, bit(place), __ATOMIC_RELAXED);
  });
}

count ResidualWorlds::for_each(count begin, count end, Context& context,
                               const std::function<void(SharedWorld&, int)>& task) {
  const LiveArcs& out_arcs = SharedWorld::prepare(network_, context);
  const double per_user = network_.num_nodes() / network_.audience().total();
  PerThread<SharedWorld> shared(context);
  std::atomic<count> placed_reach{0};
  constexpr count wave = blocks_at_once * worlds_per_block;
  while (begin < end) {
    const count last = std::min(end, begin / wave * wave + wave);
    if (!placed_.empty() && ReachBlock::pays_on(network_.graph())) {
      add_blocks(begin / worlds_per_block, ceil_div(last, worlds_per_block), context);
    } else if (!placed_.empty()) {
      add_worlds(begin, last, shared, context);
    }
    context.parallel_for(last - begin, [&](count index, int thread) {
      const count number = begin + index;
      Covered covered;
      if (!placed_.empty()) {
        const Block& block = blocks_.at(number / worlds_per_block);
        covered = {block.reached.data(), static_cast<unsigned>(number % worlds_per_block)};
        placed_reach += in_units(block.users[covered.world] * per_user);
      }
      SharedWorld& world = shared.get(thread, network_, out_arcs, context, thread);
      world.enter(worlds_.arc_key(number), covered);
      task(world, thread);
    });
    begin = last;
  }
  return placed_reach;
}

}  // namespace welmax
