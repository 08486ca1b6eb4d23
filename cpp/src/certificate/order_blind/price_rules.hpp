// The rules for order-blind prices, which are one price for each pattern (see patterns.hpp) and
// item. A rule says how one pattern's prices move, and gives the sample term that goes with them.
#pragma once

#include "certificate/samples/patterns.hpp"

namespace welmax {

class PriceRule {
 public:
  PriceRule() = default;
  PriceRule(const PriceRule&) = delete;
  PriceRule& operator=(const PriceRule&) = delete;
  virtual ~PriceRule() = default;

  /// Takes a subgradient step on the pattern's prices. `supply` is how many seeds of each item its
  /// candidates hold under the fractional allocation. `step` is a share of each item's scale; a
  /// step of 0, in the first call, sets the initial prices.
  virtual void adjust(std::size_t pattern, const float* supply, float step, float* prices) = 0;
  virtual double sample_term(std::size_t pattern, const float* prices) const = 0;
  /// Returns the most that the item can add to any bundle.
  virtual double scale(unsigned item) const = 0;
  /// Returns an upper bound on any root's utility, in expectation over the noise.
  virtual double highest() const = 0;
  virtual const char* name() const = 0;
};

/// Returns the items that each pattern is *given*, without paying: those of its fixed seeds, or all
/// items if it is unfinished.
std::vector<ItemSet> given_items(const DualProblem& problem, const SamplePatterns& patterns);

/// The most items that `tabled_rule` takes.
inline constexpr unsigned max_tabled_items = 6;
/// Returns the rule in which each price moves on its own, and a pattern tries every set of items.
std::unique_ptr<PriceRule> tabled_rule(const DualProblem& problem, const SamplePatterns& patterns,
                                       word key, Context& context);

/// Returns the rule in which a pattern's prices all follow from one number. It takes any number of
/// items.
std::unique_ptr<PriceRule> threshold_rule(const DualProblem& problem,
                                          const SamplePatterns& patterns, word key,
                                          Context& context);

}  // namespace welmax
