// One price for each group and item, whatever the node.
#pragma once

#include "price_rules.hpp"

namespace welmax {

class SharedPrices {
 public:
  SharedPrices(const DualProblem& problem, const SampleGroups& groups, word key, Context& context);

  const PriceRule& rule() const { return *rule_; }
  /// [group * items + item]. None is negative.
  const std::vector<float>& prices() const { return prices_; }

  /// Moves the prices a step toward what the shares supply. Gives, in the shares' own rows, the
  /// node terms of a step further on.
  DualSums advance(const std::vector<float>& shares, float step, Units units, Context& context);
  /// Each candidate's node terms, and last the sum of the sample terms.
  DualSums evaluate(Units units, Context& context) const;

 private:
  void advance(std::size_t begin, std::size_t end, const float* shares, float step, Units units,
               std::int64_t* node_terms);

  const DualProblem& problem_;
  const SampleGroups& groups_;
  unsigned items_;
  std::unique_ptr<PriceRule> rule_;
  std::vector<float> prices_;
};

}  // namespace welmax
