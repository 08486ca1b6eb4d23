// How one group's shared prices move, and the sample term that goes with them.
#pragma once

#include "dual_problem.hpp"

namespace welmax {

class PriceRule {
 public:
  PriceRule() = default;
  PriceRule(const PriceRule&) = delete;
  PriceRule& operator=(const PriceRule&) = delete;
  virtual ~PriceRule() = default;

  /// Takes a subgradient step, given how many seeds of each item the group's candidates hold under
  /// the fractional allocation. `step` is a share of each item's scale; the first call has none.
  virtual void adjust(std::size_t group, const float* supply, float step, float* prices) = 0;
  virtual double sample_term(std::size_t group, const float* prices) const = 0;
  /// The most that the item can add to anything.
  virtual double scale(unsigned item) const = 0;
  /// No root gets more, in expectation over the noise.
  virtual double highest() const = 0;
};

/// What each group has for nothing: its fixed seeds' items, or all if its walk is unfinished.
std::vector<ItemSet> given_items(const DualProblem& problem, const SampleGroups& groups);

/// Prices are free, and the group tries every set of items.
inline constexpr unsigned max_tabled_items = 6;
std::unique_ptr<PriceRule> tabled_rule(const DualProblem& problem, const SampleGroups& groups,
                                       word key, Context& context);

/// Prices follow from one number, for any number of items.
std::unique_ptr<PriceRule> threshold_rule(const DualProblem& problem, const SampleGroups& groups,
                                          word key, Context& context);

}  // namespace welmax
