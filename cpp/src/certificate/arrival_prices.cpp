#include "arrival_prices.hpp"

#include "welmax/core/vector_path.hpp"

namespace welmax {

namespace {

constexpr float barred = 1e30F;
using QuadMask = std::int32_t __attribute__((vector_size(16)));

template <class Value>
Value higher(Value one, Value other) {
  return one > other ? one : other;
}
template <class Value>
Value lower(Value one, Value other) {
  return one < other ? one : other;
}

/// By the set of items that a member ends with, fixed ones included.
template <class Value>
using SetCosts = std::array<Value, 4>;

/// The best that a group can do from a member on, by what it has taken before. The value is a
/// double for the bound, and four groups' floats for the steps.
template <class Value>
struct ValueToGo {
  Value with_none;
  /// With one item from the tier in hand, or from a nearer one.
  std::array<Value, 2> level_with;
  std::array<Value, 2> ahead_with;
  Value with_both;

  /// From just after a member to just before it.
  void pass(const SetCosts<Value>& cost, Value together, const std::array<Value, 2>& first) {
    with_none = higher(higher(with_none - cost[0], level_with[0] - cost[1]),
                       higher(level_with[1] - cost[2], with_both + together - cost[3]));
    for (unsigned item = 0; item < 2; ++item) {
      const Value same = lower(cost[0], cost[1 + item]);
      const Value other = lower(cost[3], cost[2 - item]);
      level_with[item] = higher(level_with[item] - same, with_both + together - other);
      ahead_with[item] = higher(ahead_with[item] - same, with_both + first[item] - other);
    }
    with_both -= lower(lower(cost[0], cost[1]), lower(cost[2], cost[3]));
  }
};

/// The members of four groups at one place from the root.
struct MemberQuad {
  SetCosts<Quad> cost;
  QuadMask tier;
  ValueToGo<Quad> after;
};

/// Follows the plan over one member. Returns the set that it ends with.
QuadMask best_sets(const MemberQuad& member, QuadMask has, QuadMask is_ahead, Quad together,
                   const std::array<Quad, 2>& first) {
  const ValueToGo<Quad>& after = member.after;
  const QuadMask has_first = (has & 1) != 0;
  const QuadMask has_second = (has & 2) != 0;
  const Quad completed = is_ahead ? (has_first ? first[0] : first[1]) : together;
  const Quad both = has == 3 ? Quad{} : after.with_both + completed;
  const Quad one = has_second ? both : (is_ahead ? after.ahead_with[0] : after.level_with[0]);
  const Quad two = has_first ? both : (is_ahead ? after.ahead_with[1] : after.level_with[1]);
  const SetCosts<Quad> worth{has_first ? one : (has_second ? two : after.with_none), one, two,
                             both};
  Quad best = worth[0] - member.cost[0];
  QuadMask sets{};
  for (unsigned set = 1; set < 4; ++set) {
    const Quad net = worth[set] - member.cost[set];
    sets = net > best + 1e-6F ? QuadMask{} + static_cast<std::int32_t>(set) : sets;
    best = higher(best, net);
  }
  return sets;
}

}  // namespace

ArrivalPrices::ArrivalPrices(const DualProblem& problem, const SampleGroups& groups,
                             const std::vector<float>& start, const Arrivals& values)
    : MemberPrices(problem, groups), values_(values), bars_(problem.candidates.size()) {
  for (std::size_t group = 0; group < groups.size(); ++group) {
    const float* shared = &start[2 * group];
    std::fill_n(prices_.begin() + groups.offsets[group], groups.members_of(group).size(),
                Quad{0, shared[0], shared[1], shared[0] + shared[1]});
  }
  // No candidate is allowed an item that it has as a fixed seed.
  for (std::size_t candidate = 0; candidate < bars_.size(); ++candidate)
    for (ItemSet set = 0; set < 4; ++set)
      bars_[candidate][set] =
          problem.allows(candidate, set ^ problem.fixed[candidate]) ? 0 : barred;
}

double ArrivalPrices::sample_term(std::size_t group, const Arrivals& values) const {
  const Span<const Member> members = groups_.members_of(group);
  const Quad* prices = prices_.data() + groups_.offsets[group];
  const std::array<double, 2> both{values.together, values.together};
  ValueToGo<double> now{values.none, values.alone, values.alone, 0};
  if (groups_.unfinished(group)) now = {values.together, both, both, 0};
  for (std::size_t index = members.size(); index-- > 0;) {
    if (index + 1 < members.size() && members[index].tier() != members[index + 1].tier())
      now.level_with = now.ahead_with;
    const node candidate = members[index].candidate();
    SetCosts<double> cost{};
    for (ItemSet set = 0; set < 4; ++set)
      cost[set] = prices[index][set ^ problem_.fixed[candidate]] + bars_[candidate][set];
    now.pass(cost, values.together, values.first);
  }
  return now.with_none;
}

void ArrivalPrices::choose_in_lanes(std::size_t begin, std::size_t end) {
  thread_local std::vector<MemberQuad> room;
  // A lane without a group repeats the last.
  const std::size_t size = groups_.members_of(end - 1).size();
  MemberQuad* places = room_for(room, size);
  const auto all = [](double value) { return Quad{} + static_cast<float>(value); };
  const Quad together = all(values_.together);
  const std::array<Quad, 2> first{all(values_.first[0]), all(values_.first[1])};
  const Member* members = groups_.members.data();
  const ItemSet* fixed = problem_.fixed.data();
  std::array<count, 4> starts{};
  QuadMask is_unfinished{};
  for (unsigned lane = 0; lane < 4; ++lane) {
    const std::size_t group = std::min(begin + lane, end - 1);
    starts[lane] = groups_.offsets[group];
    is_unfinished[lane] = groups_.unfinished(group) ? -1 : 0;
  }
  const std::array<Quad, 2> alone{is_unfinished ? together : all(values_.alone[0]),
                                  is_unfinished ? together : all(values_.alone[1])};
  ValueToGo<Quad> now{is_unfinished ? together : Quad{}, alone, alone, Quad{}};
  QuadMask deeper{};
  for (std::size_t index = size; index-- > 0;) {
    MemberQuad& place = places[index];
    std::array<Quad, 4> rows{};
    for (unsigned lane = 0; lane < 4; ++lane) {
      const node candidate = members[starts[lane] + index].candidate();
      Quad prices = prices_[starts[lane] + index];
      const auto has = QuadMask{} + static_cast<std::int32_t>(fixed[candidate]);
      prices = (has & 1) != 0 ? Quad{prices[1], prices[0], prices[3], prices[2]} : prices;
      prices = (has & 2) != 0 ? Quad{prices[2], prices[3], prices[0], prices[1]} : prices;
      rows[lane] = prices + bars_[candidate];
    }
    const auto tier = [&](unsigned lane) {
      return static_cast<std::int32_t>(members[starts[lane] + index].tier());
    };
    place.tier = QuadMask{tier(0), tier(1), tier(2), tier(3)};
    for (unsigned set = 0; set < 4; ++set)
      place.cost[set] = Quad{rows[0][set], rows[1][set], rows[2][set], rows[3][set]};
    const QuadMask ends_tier = place.tier != std::exchange(deeper, place.tier);
    for (unsigned item = 0; item < 2; ++item)
      now.level_with[item] = ends_tier ? now.ahead_with[item] : now.level_with[item];
    place.after = now;
    now.pass(place.cost, together, first);
  }
  QuadMask has{};
  QuadMask first_tier{};
  for (std::size_t index = 0; index < size; ++index) {
    const MemberQuad& place = places[index];
    first_tier = has == 0 ? place.tier : first_tier;
    const QuadMask sets = best_sets(place, has, first_tier != place.tier, together, first);
    has |= sets;
    for (unsigned lane = 0; lane < 4; ++lane) {
      const count member = starts[lane] + index;
      const ItemSet taken = static_cast<ItemSet>(sets[lane]) ^ fixed[members[member].candidate()];
      taken_[member] = static_cast<std::uint8_t>(taken + (taken != 0 ? 1 : 0));
    }
  }
}

void ArrivalPrices::choose(std::size_t begin, std::size_t end) {
  run_vectorised([&] {
    for (std::size_t next = begin; begin < end; begin = next) {
      const std::size_t size = groups_.members_of(begin).size();
      while (next < std::min(end, begin + 4) && groups_.members_of(next).size() == size) ++next;
      choose_in_lanes(begin, next);
    }
  });
}

/// A non-candidate may be at any depth, so order is ignored once its items are there.
double ArrivalPrices::settle(std::size_t group) {
  const double term = sample_term(group, values_);
  const auto needed = [&](ItemSet added) {
    Arrivals values;
    values.none = added == 3 ? values_.together : values_.alone[added - 1];
    values.alone = values.first = {values.together = values_.together, values_.together};
    if (added != 3) values.alone[added - 1] = values.none;
    return std::max(0.0, sample_term(group, values) - term);
  };
  const std::array<double, 2> alone{needed(1), needed(2)};
  const double extra = problem_.open == 3 ? std::max(0.0, needed(3) - alone[0] - alone[1]) / 2 : 0;
  for (unsigned item = 0; item < 2; ++item)
    elsewhere_.by_item[2 * group + item] = static_cast<float>(alone[item] + extra);
  return term;
}

}  // namespace welmax
