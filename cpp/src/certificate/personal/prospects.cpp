#include "prospects.hpp"

namespace welmax {

std::pair<double, double> payoff_range(const Catalog& catalog, const NoiseWorld& user,
                                       ItemSet items, ItemSet gifts) {
  double highest = 0;
  double lowest = 0;
  const auto consider = [&](ItemSet held) {
    if (!user.could_end_with(held)) return;
    const double payoff = catalog.payoff(held) - catalog.waived(held, gifts);
    highest = std::max(highest, payoff);
    lowest = std::min(lowest, payoff);
  };
  for_each_bit(items, [&](unsigned item) { consider(bit(item)); });
  user.catalog().for_each_bundle(items, 0, [&](const Bundle& bundle) { consider(bundle.items); });
  return {highest, lowest};
}

ProspectFinder::ProspectFinder(const Upstream& upstream, const DualProblem& problem,
                               Context& context, int thread)
    : problem_(problem),
      all_(problem.catalog.all_items()),
      walk_(upstream, context, thread, true),
      cascade_(upstream.deadline) {
  for (const ItemSet items : problem.fixed) all_fixed_ |= items;
}

void ProspectFinder::find(const Worlds& worlds, count first, unsigned size,
                          const LaneFlags& skipped, LaneWorlds& entered, Prospect* prospects) {
  std::fill_n(lanes_.begin(), size, Lane{});
  if (all_fixed_ != 0) walk_to_fixed_seeds(worlds, first, size, skipped, entered);
  for (unsigned lane = 0; lane < size; ++lane)
    if (!skipped[lane]) prospects[lane] = prospect_of(lane, entered);
}

void ProspectFinder::walk_to_fixed_seeds(const Worlds& worlds, count first, unsigned size,
                                         const LaneFlags& skipped, const LaneWorlds& entered) {
  const auto meet = [&](unsigned index, node v, unsigned depth) {
    if (skipped[index]) return true;
    Lane& lane = lanes_[index];
    bool stops = problem_.size_limit != 0 && ++lane.size >= problem_.size_limit;
    if (problem_.candidates.picks_out(v)) {
      const node candidate = problem_.candidates.rank(v);
      const ItemSet fixed = problem_.fixed[candidate];
      lane.fixed |= fixed;
      stops = problem_.limit.add(lane.met, candidate) || stops ||
              (entered.noise(index).adoptable(fixed) != 0 && takes_nearest(entered.noise(index)));
    }
    if (stops) lane.stopped_at = depth;
    return stops;
  };
  if (problem_.size_limit == 0) {
    walk_.run(worlds, first, size, problem_.candidates, meet, &skipped);
  } else {
    walk_.run(worlds, first, size, EveryNode(), meet, &skipped);
  }
  is_cut_ = false;
}

std::pair<ItemSet, unsigned> ProspectFinder::run_fixed(unsigned lane, const UserWorld& users) {
  if (lanes_[lane].fixed == 0) return {0, 0};
  if (!std::exchange(is_cut_, true)) cutter_.load(walk_);
  const Span<const node> nodes = cutter_.nodes(lane);
  seeds_.clear();
  for (node local = 0; local < nodes.size(); ++local)
    if (problem_.candidates.contains(nodes[local]))
      seeds_.push_back({local, problem_.fixed[problem_.candidates.rank(nodes[local])]});
  unsigned last_round = 0;
  const ItemSet held = cascade_.root_bundle(
      cutter_.cut(lane), seeds_, LocalUsers{users, nodes.data()}, [&](ItemSet, unsigned round) {
        last_round = round;
        return false;
      });
  return {held, last_round};
}

Prospect ProspectFinder::prospect_of(unsigned lane, LaneWorlds& entered) {
  const Catalog& catalog = problem_.catalog;
  const std::pair<ItemSet, unsigned> outcome = run_fixed(lane, entered.users(lane));
  const ItemSet held = outcome.first;
  const ItemSet gifts = problem_.fixed_at(entered.root(lane)) & catalog.behaviour().free_items();
  const NoiseWorld& user = entered.of_root(lane, gifts);
  const auto best_of = [&](ItemSet items) {
    return payoff_range(catalog, user, items, gifts).first;
  };
  // A walk that stopped at some depth shows the root's choices only up to that round.
  const unsigned known_until = lanes_[lane].stopped_at;
  const bool is_settled =
      held != 0 && outcome.second <= known_until && user.wanted(held, all_) == 0;
  Prospect prospect{problem_.open};
  prospect.gifts = gifts;
  if (!is_settled && known_until != no_deadline) {
    prospect.is_unknown = true;
    prospect.baseline = payoff_range(catalog, user, all_fixed_, gifts).second;
    return prospect;
  }
  prospect.baseline = catalog.payoff(held) - catalog.waived(held, gifts);
  if (is_settled) prospect.horizon = outcome.second;
  if (takes_nearest(entered.noise(lane))) {
    prospect.sought = prospect.at_horizon = 0;
    for_each_bit(user.adoptable(problem_.open), [&](unsigned item) {
      if (catalog.payoff(bit(item)) > prospect.baseline) prospect.sought |= bit(item);
      if (user.choose(held | bit(item), 0) != held) prospect.at_horizon |= bit(item);
    });
    return prospect;
  }
  prospect.unlocked = is_settled ? all_ : lanes_[lane].fixed;
  prospect.can_block = best_of(prospect.unlocked) > prospect.baseline;
  if (best_of(prospect.unlocked | problem_.open) <= prospect.baseline) prospect.sought = 0;
  return prospect;
}

}  // namespace welmax
