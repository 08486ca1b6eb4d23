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
  /// The group's best sample term.
  double sample_term(std::size_t group, const Arrivals& values) const;
  /// For up to four groups of one size, side by side.
  void choose_in_lanes(std::size_t begin, std::size_t end);
  void choose(std::size_t begin, std::size_t end) override;
  double settle(std::size_t group) override;

  Arrivals values_;
  /// By candidate and by the set of items that it ends with: 0 if it can, and else a huge cost.
  std::vector<Quad> bars_;
};

}  // namespace welmax
