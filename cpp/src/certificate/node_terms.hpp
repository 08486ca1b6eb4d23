// The side of the bound that sees no sample: a fractional allocation that answers the samples'
// prices, and the largest node terms that the budgets allow.
#pragma once

#include "member_prices.hpp"

namespace welmax {

/// Sums over all the samples, wherever they are.
class AllSamples {
 public:
  AllSamples(const DualScales& common, const Poll& poll);

  /// The pools' answers added up, as utilities.
  std::vector<double> utilities(const DualQuery& query) const;

  const DualScales& scales;
  /// By candidate: the samples that hold it, plus a trifle so that none is 0.
  std::vector<double> appearances;
  /// By candidate: how many candidates those samples hold, on average.
  std::vector<double> company;

 private:
  DualSums total(const DualQuery& query) const;

  const Poll& poll_;
};

/// The dual at some prices.
struct DualTerms {
  /// Their sum.
  double sample_terms = 0;
  /// [node * items + item].
  std::vector<double> node_terms;
  /// The same for what each costs of its purse. Those beyond the end cost nothing.
  std::vector<double> costs{};
  /// By item, if any: the terms only hold for multipliers of its purse from this one up.
  std::vector<double> least_multipliers{};
};

/// By item: the multiplier of its purse at which the dual is least, or 0.
std::vector<double> purse_multipliers(const DualProblem& problem, const DualTerms& dual);

struct NetTerm {
  double net;
  double cost;
};

/// As many of the item's node terms as its budget, the largest first: less their costs at the
/// multiplier of its purse, and only those that are then above 0.
std::vector<NetTerm> best_node_terms(const DualProblem& problem, const DualTerms& dual,
                                     unsigned item, double multiplier);

/// The sample terms, plus the largest node terms that the budgets and purses allow.
double dual_value(const DualProblem& problem, const DualTerms& dual);

/// One price for each group and item, whatever the node: blind to the order of arrival.
DualTerms minimise_shared(const DualProblem& problem, const AllSamples& all_samples, int rounds,
                          Context& context);

/// Prices for each member of a group, which use the order of arrival.
DualTerms minimise_by_arrival(const DualProblem& problem, const Offers& offers,
                              const AllSamples& all_samples, Context& context);

/// Steps, or temperatures, that shrink geometrically.
inline double step_size(int round, int rounds, double first, double last) {
  return first * std::pow(last / first, round / (rounds - 1.0));
}

/// The least level from 0 up at which seeds_used(level), which falls, is within the budget.
template <class Demand>
double budget_multiplier(count budget, double high, Demand seeds_used) {
  if (seeds_used(0.0) <= static_cast<double>(budget)) return 0;
  double low = 0;
  for (int step = 0; step < 16; ++step) {
    const double middle = (low + high) / 2;
    (seeds_used(middle) > static_cast<double>(budget) ? low : high) = middle;
  }
  return high;
}

/// The least multiplier from `least` up at which spent(multiplier), which falls, is within the
/// amount. Costs can differ by any factor, so it is sought from a `guess`.
template <class Spending>
double purse_multiplier(double amount, double least, double guess, Spending spent) {
  if (spent(least) <= amount) return least;
  double step = std::max(guess - least, 1e-30);
  for (int tries = 0; tries < 200 && spent(least + step) > amount; ++tries) step *= 4;
  for (int tries = 0; tries < 60 && spent(least + step / 4) <= amount; ++tries) step /= 4;
  return least +
         budget_multiplier(0, step, [&](double more) { return spent(least + more) - amount; });
}

}  // namespace welmax
