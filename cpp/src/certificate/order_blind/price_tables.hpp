// Valid order-blind prices for any number of items, as a family with one parameter. A pattern keeps
// the utility up to its *threshold* as its sample term, and whatever a bundle is worth beyond that
// becomes the prices of its items. patterns.hpp explains given items.
#pragma once

#include "certificate/dual_problem.hpp"

namespace welmax {

/// The number of steps between the tabulated thresholds, or *levels*. Thresholds are interpolated
/// between them, so more would gain little.
inline constexpr unsigned price_levels = 48;

/// The prices for one set of given items. There is a row for each level from 0 to `price_levels`,
/// with the items' prices and then the sample term. The prices fall to 0 at the last level. Between
/// two levels they are interpolated, which keeps them valid.
using PriceTable = std::vector<double>;

/// Returns a function that makes the table for a set of given items.
std::function<PriceTable(ItemSet)> price_table_maker(const DualProblem& problem, word key,
                                                     Context& context);

}  // namespace welmax
