// The node terms of the nodes that are no candidates, found by walking every sample again.
//
// They are counted in buckets, by their low bits. No price is negative, so the best buckets
// add up to at least as much as the same number of best nodes.
#pragma once

#include "dual_problem.hpp"

namespace welmax {

class NonCandidates {
 public:
  /// A power of two.
  static count buckets_for(node num_nodes, const DualProblem& problem);

  NonCandidates(const Network& network, const DualProblem& problem, const SampleGroups& groups,
                const SampleRange& samples, const PricesElsewhere& prices, Units units,
                Context& context);

  /// The buckets whose node term for some item, per sample, is above its bar.
  DualSums leading(Span<const double> bars) const;
  /// A row for each of the buckets, with its node term for each item.
  DualSums terms_of(Span<const double> buckets) const;

 private:
  unsigned items_;
  count buckets_;
  count samples_;
  Units units_;
  Array<word> node_terms_;
};

}  // namespace welmax
