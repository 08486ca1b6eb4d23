#include "arrival_prices.hpp"

#include "welmax/core/vector_path.hpp"

namespace welmax {

ArrivalPrices::ArrivalPrices(const DualProblem& problem, const SampleGroups& groups,
                             const std::vector<float>& start, const Arrivals& values)
    : MemberPrices(problem, groups), values_(values) {
  for (std::size_t group = 0; group < groups.size(); ++group) {
    const float* shared = &start[2 * group];
    std::fill_n(prices_.begin() + groups.offsets[group], groups.members_of(group).size(),
                Quad{0, shared[0], shared[1], shared[0] + shared[1]});
  }
}

/// The group's best sample term. `to_go` gets, for each member, the value to go just after it.
double ArrivalPrices::plan(std::size_t group, const Arrivals& values, ValueToGo* to_go) const {
  const Span<const Member> members = groups_.members_of(group);
  const Quad* prices = prices_.data() + groups_.offsets[group];
  ValueToGo now{values.none, values.alone, values.alone, 0};
  if (groups_.unfinished(group))
    now = {
        values.together, {values.together, values.together}, {values.together, values.together}, 0};
  for (std::size_t index = members.size(); index-- > 0;) {
    if (index + 1 < members.size() && members[index].tier() != members[index + 1].tier())
      now.level_with = now.ahead_with;
    to_go[index] = now;
    const std::array<double, 4> cost = costs(members[index], prices[index]);
    const ValueToGo after = now;
    now.with_none =
        std::max({after.with_none - cost[0], after.level_with[0] - cost[1],
                  after.level_with[1] - cost[2], after.with_both + values.together - cost[3]});
    for (unsigned item = 0; item < 2; ++item) {
      const double same = std::min(cost[0], cost[bit(item)]);
      const double other = std::min(cost[3], cost[3 ^ bit(item)]);
      now.level_with[item] =
          std::max(after.level_with[item] - same, after.with_both + values.together - other);
      now.ahead_with[item] =
          std::max(after.ahead_with[item] - same, after.with_both + values.first[item] - other);
    }
    now.with_both -= std::min({cost[0], cost[1], cost[2], cost[3]});
  }
  return now.with_none;
}

/// What it costs to have exactly each set at the member, fixed items included.
std::array<double, 4> ArrivalPrices::costs(Member member, const Quad& prices) const {
  const ItemSet fixed = problem_.fixed[member.candidate()];
  if (fixed == 0 && problem_.allows(member.candidate(), 3))
    return {0, prices[1], prices[2], prices[3]};
  std::array<double, 4> cost{1e30, 1e30, 1e30, 1e30};
  for (ItemSet set = 0; set < 4; ++set)
    if (problem_.allows(member.candidate(), set))
      cost[set | fixed] = std::min<double>(cost[set | fixed], prices[set]);
  return cost;
}

/// Follows the plan from the nearest member on.
void ArrivalPrices::take(std::size_t group, const ValueToGo* to_go) {
  const Span<const Member> members = groups_.members_of(group);
  const count first = groups_.offsets[group];
  ItemSet has = 0;
  unsigned first_tier = 0;
  for (std::size_t index = 0; index < members.size(); ++index) {
    const ValueToGo& after = to_go[index];
    std::array<double, 4> worth{after.with_none, after.level_with[0], after.level_with[1],
                                after.with_both + values_.together};
    if (has == 0) first_tier = members[index].tier();
    if (has == 3) worth[3] = 0;
    if ((has == 1 || has == 2) && members[index].tier() != first_tier) {
      worth[has] = after.ahead_with[has - 1];
      worth[3] = after.with_both + values_.first[has - 1];
    }
    has |= problem_.fixed[members[index].candidate()];
    double best = worth[has];
    ItemSet taken = 0;
    for (ItemSet set = 1; set < 4; ++set) {
      if (!problem_.allows(members[index].candidate(), set)) continue;
      const double net = worth[has | set] - prices_[first + index][set];
      taken ^= (taken ^ set) & (ItemSet{0} - ItemSet{net > best + 1e-9});
      best = std::max(best, net);
    }
    taken_[first + index] = static_cast<std::uint8_t>(taken + (taken != 0 ? 1 : 0));
    has |= taken;
  }
}

void ArrivalPrices::choose(std::size_t begin, std::size_t end) {
  thread_local std::vector<ValueToGo> room;
  ValueToGo* to_go = room_for(room, groups_.offsets[end] - groups_.offsets[begin]);
  run_vectorised([&] {
    for (std::size_t group = begin; group < end; ++group) {
      plan(group, values_, to_go);
      take(group, to_go);
    }
  });
}

/// A non-candidate may be at any depth, so order is ignored once its items are there.
double ArrivalPrices::settle(std::size_t group) {
  thread_local std::vector<ValueToGo> room;
  ValueToGo* to_go = room_for(room, groups_.members_of(group).size());
  const double sample_term = plan(group, values_, to_go);
  const auto needed = [&](ItemSet added) {
    Arrivals values;
    values.none = added == 3 ? values_.together : values_.alone[added - 1];
    values.alone = values.first = {values.together = values_.together, values_.together};
    if (added != 3) values.alone[added - 1] = values.none;
    return std::max(0.0, plan(group, values, to_go) - sample_term);
  };
  const std::array<double, 2> alone{needed(1), needed(2)};
  const double extra = problem_.open == 3 ? std::max(0.0, needed(3) - alone[0] - alone[1]) / 2 : 0;
  for (unsigned item = 0; item < 2; ++item)
    elsewhere_.by_item[2 * group + item] = static_cast<float>(alone[item] + extra);
  return sample_term;
}

}  // namespace welmax
