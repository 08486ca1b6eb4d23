// The rule for order-blind prices (see blind_prices.hpp) in which each price moves on its own. A
// pattern has a *menu*: the sets of items that its root could get from new seeds, each with what it
// is worth beyond what the root gets anyway. Its sample term is the best of them, less its prices.
//
// The Menus give, for a pattern:
// - options_of(pattern), each with items() and a value.
// - floor_of(pattern), which is what its root gets anyway.
// - most_of(pattern, first), which is the most that each of four items can add to it. No higher
//   price is of any use.
#pragma once

#include "blind_prices.hpp"

namespace welmax {

/// A longer menu would make the steps too slow.
inline constexpr std::size_t most_options = 96;

inline Quad larger(Quad first, Quad second) { return first > second ? first : second; }

template <class Number, class Option>
Number net_of(const Option& option, const float* prices) {
  // No option is empty, and most have one item.
  ItemSet items = option.items();
  Number net = Number{option.value} - prices[lowest_bit(items)];
  while ((items &= items - 1) != 0) net -= prices[lowest_bit(items)];
  return net;
}

/// Raises the prices until no option gains the root anything. What a bundle is worth beyond its
/// items' prices so far is shared evenly among them.
template <class Options>
void raise_to_full_prices(const Options& options, float* prices) {
  for (const auto& option : options) {
    const float part = std::max(0.0F, net_of<float>(option, prices)) /
                       static_cast<float>(popcount(option.items()));
    for_each_bit(option.items(), [&](unsigned item) { prices[item] += part; });
  }
}

template <class Menus>
struct MenuRule {
  void adjust(std::size_t pattern, Span<const Quad> supply, float step, float* prices) const {
    const auto options = menus.options_of(pattern);
    if (step == 0) raise_to_full_prices(options, prices);
    ItemSet taken = 0;
    float best = 0;
    for (const auto& option : options) {
      const auto net = net_of<float>(option, prices);
      taken ^= (taken ^ option.items()) & (ItemSet{0} - ItemSet{net > best});
      best = std::max(best, net);
    }
    for (std::size_t first = 0; first < 4 * supply.size(); first += 4) {
      const Quad most = menus.most_of(pattern, first);
      const Quad before = quad_at(prices + first);
      const Quad excess = only_for(taken >> first, Quad{} + 1) - supply[first / 4];
      const Quad moved = step == 0 ? before * (1 - supply[first / 4] / 2)
                                   : before + step * most * larger(excess, Quad{} - 1);
      const Quad after = larger(-larger(-moved, -most), Quad{});
      std::memcpy(prices + first, &after, sizeof after);
    }
  }

  double sample_term(std::size_t pattern, const float* prices) const {
    double best = 0;
    for (const auto& option : menus.options_of(pattern))
      best = std::max(best, net_of<double>(option, prices));
    return menus.floor_of(pattern) + best;
  }

  const Menus& menus;
};

}  // namespace welmax
