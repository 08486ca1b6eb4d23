#include "item_walk.hpp"

namespace welmax {
namespace {

/// A batch of about this many visits keeps its table in the second-level cache.
constexpr std::size_t good_batch_visits = 4096;

}  // namespace

ItemWalk::ItemWalk(const Upstream& upstream, const DualProblem& problem, Context& context,
                   int thread)
    : upstream_(upstream),
      problem_(problem),
      context_(context),
      thread_(thread),
      are_alike_(shortcut::alike_choices.applies(problem.catalog)),
      worlds_(problem.catalog, problem.catalog.all_items(), nullptr) {
  if (problem.catalog.has_payoffs()) finder_.emplace(upstream, problem, context, thread);
}

void ItemWalk::run(const Worlds& worlds, count first, unsigned size, LaneFlags skipped) {
  context_.count_samples(size);
  for (const std::size_t slot : used_slots_) table_[slot] = {};
  used_slots_.clear();
  nodes_.clear();
  lanes_.clear();
  items_.clear();
  seedable_.clear();
  std::array<node, max_lanes> roots{};
  upstream_.audience.draw_roots(worlds, first, size, roots.data());
  for (const node root : Span(roots.data(), size))
    problem_.catalog.preferences().prefetch_user(root);
  for (unsigned lane = 0; lane < size; ++lane) {
    states_[lane] = {};
    if (skipped[lane]) continue;
    keys_[lane] = worlds.arc_key(first + lane);
    active_[lane] = ~0U;
    worlds_.enter(lane, roots[lane], worlds.noise_key(first + lane));
    // A prospect is dear, and a root who could hold nothing has none.
    if (finder_)
      skipped[lane] = worlds_.could_hold(lane, roots[lane], problem_.catalog.all_items(),
                                         problem_.fixed_at(roots[lane])) == 0;
  }
  if (finder_) finder_->find(worlds, first, size, skipped, worlds_, prospects_.data());
  for (unsigned lane = 0; lane < size; ++lane)
    if (!skipped[lane]) start(lane);
  std::size_t begin = 0;
  for (unsigned depth = 0; depth != upstream_.deadline && begin < nodes_.size(); ++depth) {
    const std::size_t end = nodes_.size();
    for (std::size_t visit = begin; visit < end; ++visit) {
      Lane& state = states_[lanes_[visit]];
      const bool is_at_horizon = depth == prospects_[lanes_[visit]].horizon;
      const bool is_cut = problem_.limit.is_reached(state.met) ||
                          (problem_.size_limit != 0 && state.size >= problem_.size_limit);
      if (is_at_horizon || is_cut) active_[lanes_[visit]] = 0;
      if (is_cut && !is_at_horizon) state.given |= items_[visit];
    }
    expand(std::exchange(begin, end), end, depth);
  }
  const std::size_t mean_size = used_slots_.size() / size + 1;
  good_width_ = static_cast<unsigned>(std::clamp<std::size_t>(
      good_batch_visits / mean_size, 1, std::min(max_lanes, 2 * good_width_)));
}

void ItemWalk::start(unsigned lane) {
  Lane& state = states_[lane];
  const Prospect& prospect = prospects_[lane];
  const ItemSet all = problem_.catalog.all_items();
  state.wanted = prospect.sought & all;
  if (prospect.is_unknown) {
    state.given = all;
    return;
  }
  // Where users are alike, an item that the root could not hold cannot block another on the way
  // either.
  if (state.wanted != 0 && (are_alike_ || !prospect.can_block))
    state.wanted = worlds_.could_hold(lane, worlds_.root(lane), state.wanted, prospect.gifts);
  if (state.wanted != 0) arrive(lane, worlds_.root(lane), state.wanted, 0);
}

void ItemWalk::expand(std::size_t begin, std::size_t end, unsigned depth) {
  for (; begin < end; begin += ArcRequest::capacity) {
    const std::size_t size = std::min(ArcRequest::capacity, end - begin);
    upstream_.in_arcs.draw_live(
        {&nodes_[begin], &lanes_[begin], size, keys_.data(), active_.data()}, live_);
    for (const node v : Span(live_.neighbours.data(), live_.size))
      problem_.catalog.preferences().prefetch_user(v);
    for (std::size_t arc = 0; arc < live_.size; ++arc) {
      const std::size_t owner = begin + live_.owners[arc];
      arrive(lanes_[owner], live_.neighbours[arc], items_[owner], depth + 1);
    }
    if (nodes_.size() > 16 * good_batch_visits) context_.checkpoint(thread_);
  }
}

void ItemWalk::arrive(unsigned lane, node v, ItemSet items, unsigned depth) {
  if (3 * used_slots_.size() > table_.size()) grow_table();
  Slot& slot = slot_of((word{lane} + 1) << 32 | v);
  items &= ~std::exchange(slot.items, slot.items | items);
  if (items == 0) return;
  Lane& state = states_[lane];
  const Prospect& prospect = prospects_[lane];
  if (depth == prospect.horizon) items &= prospect.at_horizon;
  const Behaviour& behaviour = problem_.catalog.behaviour();
  const ItemSet offered = worlds_.accepted(lane, v, problem_.catalog.all_items());
  ItemSet seedable = items & offered;
  if (depth != 0 && !are_alike_ && !prospect.can_block) {
    const ItemSet told = worlds_.told(lane, v, items);
    items = could_buy(lane, v, told, offered);
    seedable = offered &
               (behaviour.free_items() == 0 ? items : worlds_.could_hold(lane, v, told, offered));
  }
  // What a root's own free samples add to the payoffs is bounded apart.
  if (depth == 0 && finder_) seedable &= ~behaviour.free_items();
  if ((items | seedable) == 0) return;
  upstream_.in_arcs.records().prefetch(v);
  nodes_.push_back(v);
  lanes_.push_back(static_cast<std::uint8_t>(lane));
  items_.push_back(items);
  seedable_.push_back(seedable);
  ++state.size;
  if (seedable == 0 || !problem_.candidates.contains(v)) return;
  problem_.limit.add(state.met, problem_.candidates.rank(v));
  if (!finder_) state.given |= seedable & problem_.fixed[problem_.candidates.rank(v)];
}

ItemSet ItemWalk::could_buy(unsigned lane, node v, ItemSet items, ItemSet offered) {
  const ItemSet gifts = offered & problem_.catalog.behaviour().free_items();
  if (gifts == 0 || problem_.catalog.bundles().empty()) return worlds_.could_hold(lane, v, items);
  // A free sample of one item can make a bundle with another worth having.
  ItemSet held = 0;
  for_each_bit(items, [&](unsigned item) {
    held |= worlds_.could_hold(lane, v, bit(item), gifts & ~bit(item));
  });
  return held;
}

ItemWalk::Slot& ItemWalk::slot_of(word key) {
  for (word place = mix(key);; ++place) {
    Slot& slot = table_[place & (table_.size() - 1)];
    if (slot.key == 0) {
      slot.key = key;
      used_slots_.push_back(place & (table_.size() - 1));
    }
    if (slot.key == key) return slot;
  }
}

void ItemWalk::grow_table() {
  context_.require_memory(4 * sizeof(Slot) * table_.size() * static_cast<count>(context_.threads()),
                          "walking cascades this large", "use fewer threads");
  const std::vector<Slot> old = std::exchange(table_, std::vector<Slot>(2 * table_.size()));
  used_slots_.clear();
  for (const Slot& slot : old)
    if (slot.key != 0) slot_of(slot.key) = slot;
}

}  // namespace welmax
