#include "node_terms.hpp"

namespace welmax {

std::vector<NetTerm> best_node_terms(const DualProblem& problem, const DualTerms& dual,
                                     unsigned item, double multiplier) {
  std::vector<NetTerm> best;
  for (std::size_t index = item; index < dual.node_terms.size(); index += problem.catalog.size()) {
    const double cost = index < dual.costs.size() ? dual.costs[index] : 0;
    if (const double net = dual.node_terms[index] - multiplier * cost; net > 0)
      best.push_back({net, cost});
  }
  const auto last = best.begin() + static_cast<std::ptrdiff_t>(
                                       std::min<count>(problem.budgets[item], best.size()));
  std::partial_sort(best.begin(), last, best.end(), [](NetTerm one, NetTerm other) {
    return std::pair(one.net, other.cost) > std::pair(other.net, one.cost);
  });
  best.erase(last, best.end());
  return best;
}

/// This is the fractional knapsack, by its own dual.
std::vector<double> purse_multipliers(const DualProblem& problem, const DualTerms& dual) {
  std::vector<double> multipliers = dual.least_multipliers;
  multipliers.resize(problem.catalog.size());
  for (const ItemSet items : problem.purses) {
    const auto spent = [&](double multiplier) {
      double total = 0;
      for_each_bit(items, [&](unsigned item) {
        for (const NetTerm term : best_node_terms(problem, dual, item, multiplier))
          total += term.cost;
      });
      return total;
    };
    const double least = multipliers[lowest_bit(items)];
    const double found = purse_multiplier(1, least, 2 * least + 1, spent);
    for_each_bit(items, [&](unsigned item) { multipliers[item] = found; });
  }
  return multipliers;
}

double dual_value(const DualProblem& problem, const DualTerms& dual) {
  const std::vector<double> multipliers = purse_multipliers(problem, dual);
  double total = dual.sample_terms;
  for (const ItemSet items : problem.purses) total += multipliers[lowest_bit(items)];
  for (unsigned item = 0; item < problem.catalog.size(); ++item)
    for (const NetTerm term : best_node_terms(problem, dual, item, multipliers[item]))
      total += term.net;
  return total;
}

}  // namespace welmax
