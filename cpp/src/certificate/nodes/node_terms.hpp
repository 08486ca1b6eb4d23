// The side of the dual that sees no sample, only sums over them. It keeps a fractional allocation
// that responds to the samples' prices, and finds the largest node terms that the limits allow.
// upper_bound.hpp explains the terms.
#pragma once

#include "certificate/by_arrival/member_prices.hpp"
#include "packing.hpp"

namespace welmax {

/// Queries all the pools of samples, and adds up their answers.
class AllSamples {
 public:
  AllSamples(const DualScales& common, const Poll& poll);

  /// Returns the sum of the pools' answers, converted to utilities.
  std::vector<double> utilities(const DualQuery& query) const;

  const DualScales& scales;
  /// For each candidate, the number of samples that hold it, plus 1e-9 so that none is 0.
  std::vector<double> appearances;
  /// For each candidate, the mean number of candidates in those samples.
  std::vector<double> mean_candidates;

 private:
  DualSums total(const DualQuery& query) const;

  const Poll& poll_;
};

/// The dual at some prices.
struct DualTerms {
  /// Returns the bound: the sample terms, plus the largest sum of node terms that the limits allow.
  double value() { return sample_terms + seeds.bound(node_terms); }

  /// The sum of the sample terms.
  double sample_terms;
  Packing seeds;
  /// The node term of each seed in `seeds`.
  std::vector<double> node_terms{};
};

/// Minimises the dual over order-blind prices: one for each sample and item, whatever the node.
/// These ignore the order of arrival.
DualTerms minimise_blind(const DualProblem& problem, const AllSamples& all_samples, int rounds,
                         Context& context);

/// Minimises the dual over prices for each member of a pattern, which use the order of arrival.
DualTerms minimise_by_arrival(const DualProblem& problem, const Offers& offers,
                              const AllSamples& all_samples, Context& context);

}  // namespace welmax
