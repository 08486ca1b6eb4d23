// Prices for two items that use the order of arrival.
//
// Each candidate in a group has its own price for either item and a third for both, and any may be
// negative. The third is what makes order count: with prices that add up, a group loses nothing by
// taking both items at one node, where neither comes first.
#pragma once

#include "arrivals.hpp"

namespace welmax {

class ArrivalPrices {
 public:
  /// Starts from shared prices.
  ArrivalPrices(const DualProblem& problem, const SampleGroups& groups,
                const std::vector<float>& start, const Arrivals& values);

  /// Takes the last round's step, and lets the groups choose. Tells at least what each candidate's
  /// node terms would be after the next step if it were not seeded. Rows go by the set of items.
  DualSums advance(const std::vector<float>& shares, float step, float next_step, Units units,
                   Context& context);
  /// Gives the sum of the sample terms, and sets the non-candidates' prices.
  DualSums evaluate(Units units, Context& context);
  /// The price at any node that is no candidate, which is never negative: [group * 2 + item].
  const std::vector<float>& non_candidate_prices() const { return non_candidate_prices_; }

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
  void advance(std::size_t begin, std::size_t end, const float* shares, float step, float next_step,
               Units units, std::int64_t* node_terms);
  std::array<float, 2> prices_elsewhere(std::size_t group, double sample_term,
                                        ValueToGo* to_go) const;

  const DualProblem& problem_;
  const SampleGroups& groups_;
  Arrivals values_;
  /// By member, and by the set of items; the price of none stays 0.
  Array<Quad> prices_;
  Array<std::uint8_t> taken_;
  std::vector<float> non_candidate_prices_;
};

}  // namespace welmax
