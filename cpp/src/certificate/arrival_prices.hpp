// Prices for two items that use the order of arrival.
//
// Each candidate in a group has its own price for either item and a third for both, and any may be
// negative. The third is what makes order count: with prices that add up, a group loses nothing by
// taking both items at one node, where neither comes first.
#pragma once

#include "arrivals.hpp"
#include "member_prices.hpp"

namespace welmax {

/// A member's prices go by the set of items; that of none stays 0.
class ArrivalPrices final : public MemberPrices {
 public:
  /// Starts from shared prices.
  ArrivalPrices(const DualProblem& problem, const SampleGroups& groups,
                const std::vector<float>& start, const Arrivals& values);

 private:
  /// The best that a group can do from a member on, by what it has taken before.
  struct ValueToGo {
    double with_none;
    /// With one item from the tier in hand, or from a nearer one.
    std::array<double, 2> level_with;
    std::array<double, 2> ahead_with;
    double with_both;
  };

  double plan(std::size_t group, const Arrivals& values, ValueToGo* to_go) const;
  std::array<double, 4> costs(Member member, const Quad& prices) const;
  void take(std::size_t group, const ValueToGo* to_go);
  void choose(std::size_t begin, std::size_t end) override;
  double settle(std::size_t group) override;

  Arrivals values_;
};

}  // namespace welmax
