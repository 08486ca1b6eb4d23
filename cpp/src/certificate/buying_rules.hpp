// How one buyer's shared prices move, and the surplus that goes with them.
#pragma once

#include "market.hpp"

namespace welmax {

class BuyingRule {
 public:
  BuyingRule() = default;
  BuyingRule(const BuyingRule&) = delete;
  BuyingRule& operator=(const BuyingRule&) = delete;
  virtual ~BuyingRule() = default;

  /// Takes a subgradient step, given how many seeds of each item the buyer's candidates hold under
  /// the fractional allocation. `step` is a share of each item's scale; the first call has none.
  virtual void adjust(std::size_t buyer, const float* supply, float step, float* prices) = 0;
  virtual double surplus(std::size_t buyer, const float* prices) const = 0;
  /// The most that the item can add to anything.
  virtual double scale(unsigned item) const = 0;
  /// No root gets more, in expectation over the noise.
  virtual double highest() const = 0;
};

/// What each buyer has for nothing: its fixed seeds' items, or all if its walk is unfinished.
std::vector<ItemSet> given_items(const Market& market, const Buyers& buyers);

/// Prices are free, and the buyer tries every set of items.
inline constexpr unsigned max_tabled_items = 6;
std::unique_ptr<BuyingRule> tabled_rule(const Market& market, const Buyers& buyers, word key,
                                        Context& context);

/// Prices follow from one number, for any number of items.
std::unique_ptr<BuyingRule> threshold_rule(const Market& market, const Buyers& buyers, word key,
                                           Context& context);

}  // namespace welmax
