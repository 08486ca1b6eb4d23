// The reverse estimator of estimators.hpp, with a choice of what a sample counts.
#pragma once

#include "welmax/diffusion/estimators.hpp"

namespace welmax {

struct ReverseTerms {
  /// The control variate lowers the variance, but can make a sample's welfare negative.
  bool uses_control_variate = true;
  /// The most that a root's weighted utility counts.
  double cap = HUGE_VAL;
};

Scores score_reverse(const Network& network, const Catalog& catalog,
                     Span<const Allocation> allocations, const SampleRange& samples,
                     ReverseTerms terms, Context& context, const OnChunk& on_chunk);

}  // namespace welmax
