// Builds the reverse reachable (RR) sets of all of a shared world's roots at once. The world's
// strongly connected components are contracted, and the set of candidates that reach each component
// is passed down to the next ones in topological order. Nearly every component gets only one set
// from upstream, and then just shares it.
#include "welmax/selection/world_sets.hpp"

#include "components.hpp"
#include "welmax/selection/rr_pool.hpp"

namespace welmax {
namespace {

/// A set of `large_set_size` candidates will be covered by one of the first seeds. So a few more
/// candidates that join it downstream are left out, up to one for every `members_per_dropped` that
/// it has. Otherwise the total size of the sets would be quadratic.
constexpr count large_set_size = 64;
constexpr count members_per_dropped = 16;

/// Builds and stores the sets of one thread's worlds.
class WorldSetWriter {
 public:
  WorldSetWriter(const WorldSets& sets, Context& context, int thread)
      : worlds_(*sets.worlds),
        candidates_(sets.candidates.members()),
        invitation_(sets.invitation),
        checkpoint_(context, thread) {}

  /// Adds the sets of one world, and returns the bytes that they take.
  count add(SharedWorld& world, Arena& arena) {
    world.add_reach(candidates_);
    visits += world.size();
    components_.find(world.arcs(), checkpoint_);
    pass_sets_down(world);
    return keep_sets(~world.arc_key(), arena);
  }

  std::vector<SetBatch> batches;
  count kept = 0;
  count visits = 0;

 private:
  /// A range of `members_`, and the total weight of the roots that have this set.
  struct Set {
    count begin;
    count size;
    double weight;
  };
  /// A link in the list of the sets that reach one component. `earlier` is the index of the
  /// previous link in `inflows_`, or 0.
  struct Inflow {
    node set;
    node earlier;
  };

  std::uint32_t in_units(double roots) const {
    return static_cast<std::uint32_t>(worlds_.in_units(roots));
  }
  Span<const node> members(const Set& set) const { return {&members_[set.begin], set.size}; }

  /// Notes that the candidates of this set reach the component.
  void flow(node set, node component) {
    Inflow& last = last_inflow_[component];
    if (last.set == set) return;
    if (last.set != no_node) {
      inflows_.push_back(last);
      last.earlier = static_cast<node>(inflows_.size() - 1);
    }
    last.set = set;
  }

  void pass_sets_down(const SharedWorld& world) {
    const Sketch arcs = world.arcs();
    sets_.clear();
    members_.clear();
    inflows_.resize(1);
    last_inflow_.assign(components_.size(), {no_node, 0});
    last_union_.assign(candidates_.size(), 0);
    unions_ = 0;
    for (node candidate = 0; candidate < candidates_.size(); ++candidate) {
      const node u = world.local(candidates_[candidate]);
      if (u == no_node) continue;
      flow(static_cast<node>(sets_.size()), components_.of(u));
      sets_.push_back({members_.size(), 1, 0});
      members_.push_back(candidate);
    }
    for (const node u : components_.order()) {
      Inflow& last = last_inflow_[components_.of(u)];
      if (last.earlier != 0) last = {united(last), 0};
      const node set = last.set;
      sets_[set].weight += world.weight(u);
      for (const node v : arcs.told_by(u)) flow(set, components_.of(v));
    }
  }

  /// Returns the union of the sets in this list. That is the largest of them, if the others add
  /// nothing or too little to matter.
  node united(Inflow inflow) {
    checkpoint_.step();
    parts_.assign(1, inflow.set);
    for (; inflow.earlier != 0; parts_.push_back(inflow.set)) inflow = inflows_[inflow.earlier];
    const node largest = *std::max_element(parts_.begin(), parts_.end(), [&](node one, node other) {
      return sets_[one].size < sets_[other].size;
    });
    count others = 0;
    for (const node part : parts_) others += part == largest ? 0 : sets_[part].size;
    const count most = sets_[largest].size;
    if (most >= large_set_size && others * members_per_dropped <= most) return largest;
    const count begin = members_.size();
    ++unions_;
    for (const node part : parts_) {
      for (count place = sets_[part].begin, end = place + sets_[part].size; place < end; ++place) {
        const node candidate = members_[place];
        if (std::exchange(last_union_[candidate], unions_) != unions_)
          members_.push_back(candidate);
      }
    }
    if (members_.size() - begin == most) {
      members_.resize(begin);
      return largest;
    }
    sets_.push_back({begin, members_.size() - begin, 0});
    return static_cast<node>(sets_.size() - 1);
  }

  count keep_sets(word key, Arena& arena) {
    count bytes = 0;
    const auto is_weightless = [&](const Set& set) { return in_units(set.weight) == 0; };
    sets_.erase(std::remove_if(sets_.begin(), sets_.end(), is_weightless), sets_.end());
    for (std::size_t first = 0; first < sets_.size(); first += max_lanes) {
      const auto width = static_cast<unsigned>(std::min<count>(max_lanes, sets_.size() - first));
      count size = 0;
      for (const Set& set : Span(&sets_[first], width)) size += set.size;
      node* nodes = arena.take<node>(size);
      auto* lanes = arena.take<std::uint8_t>(size);
      auto* weights = arena.take<std::uint32_t>(width);
      count taken = 0;
      for (unsigned lane = 0; lane < width; ++lane) {
        weights[lane] = in_units(sets_[first + lane].weight);
        for (const node candidate : members(sets_[first + lane])) {
          if (!invitation_.is_taken(candidates_[candidate], draw(key, first + lane))) continue;
          nodes[taken] = candidates_[candidate];
          lanes[taken++] = static_cast<std::uint8_t>(lane);
        }
      }
      if (taken != 0) batches.push_back({{nodes, taken}, lanes, weights, width});
      bytes += 5 * size + 9 * count{width} + 2 * sizeof(SetBatch);
    }
    kept += sets_.size();
    return bytes;
  }

  const ResidualWorlds& worlds_;
  const std::vector<node>& candidates_;
  const Invitation& invitation_;
  PeriodicCheckpoint checkpoint_;
  Components components_;
  std::vector<Set> sets_;
  /// The members of all sets, as indices among the candidates.
  std::vector<node> members_;
  std::vector<Inflow> last_inflow_;
  std::vector<Inflow> inflows_;
  std::vector<node> parts_;
  /// For each candidate, the number of the last union that it was added to.
  std::vector<node> last_union_;
  node unions_ = 0;
};

}  // namespace

void RRPool::draw_worlds(count first_world, count added, Context& context) {
  arenas_.resize(std::max(arenas_.size(), static_cast<std::size_t>(context.threads())));
  PerThread<WorldSetWriter> writers(context);
  std::atomic<count> bytes{bytes_};
  ResidualWorlds& worlds = *world_sets_->worlds;
  const count placed_reach = worlds.for_each(
      first_world, first_world + added, context, [&](SharedWorld& world, int thread) {
        Arena& arena = arenas_[static_cast<std::size_t>(thread)];
        require_room(bytes += writers.get(thread, *world_sets_, context, thread).add(world, arena),
                     context);
      });
  (worlds.are_sentinels() ? sentinel_weight_ : fixed_weight_) += placed_reach;
  writers.for_each([&](WorldSetWriter& writer) {
    batches_.insert(batches_.end(), writer.batches.begin(), writer.batches.end());
    kept_ += writer.kept;
    visits_ += writer.visits;
  });
  bytes_ = bytes;
  size_ += added;
}

}  // namespace welmax
