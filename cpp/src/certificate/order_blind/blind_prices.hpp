// *Order-blind prices*: one price for each pattern (see patterns.hpp) and item, which all of the
// pattern's nodes share. They ignore the order of arrival, and are found by subgradient steps.
#pragma once

#include "price_rules.hpp"

namespace welmax {

class BlindPrices {
 public:
  BlindPrices(const DualProblem& problem, const SamplePatterns& patterns, word key,
              Context& context);

  const PriceRule& rule() const { return *rule_; }
  /// Returns the prices, indexed by pattern * items + item. None is negative.
  const std::vector<float>& prices() const { return prices_; }

  /// Takes one subgradient step, given the fractional allocation `shares`. Returns the node terms
  /// at the prices extrapolated one step further, in the same layout as the shares.
  DualSums advance(const std::vector<float>& shares, float step, Units units, Context& context);
  /// Returns each candidate's node term for each item, and then the sum of the sample terms.
  DualSums evaluate(Units units, Context& context) const;

 private:
  void advance(std::size_t begin, std::size_t end, const float* shares, float step, Units units,
               std::int64_t* node_terms);

  const DualProblem& problem_;
  const SamplePatterns& patterns_;
  unsigned items_;
  std::unique_ptr<PriceRule> rule_;
  std::vector<float> prices_;
};

}  // namespace welmax
