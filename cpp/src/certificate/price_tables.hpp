// Valid prices for any number of items, as a family with one parameter, its threshold.
#pragma once

#include "dual_problem.hpp"

namespace welmax {

/// Thresholds are interpolated between these, so more would gain little.
inline constexpr unsigned price_levels = 48;

/// For one set of given items: at each level from 0 to `price_levels`, the items' prices and then
/// the sample term. The prices fall to 0. Between two levels they are interpolated, which keeps
/// them valid.
using PriceTable = std::vector<double>;

/// Gives the table for a set of given items.
std::function<PriceTable(ItemSet)> price_table_maker(const DualProblem& problem, word key,
                                                     Context& context);

}  // namespace welmax
