// What each seed adds to an allocation, from one pass over the samples.
#pragma once

#include "welmax/diffusion/estimators.hpp"

namespace welmax {

/// The allocation's own scores, and as group s what is lost without its seed number s. No two of
/// the seeds may give one node the same item. The samples are those of `score_forward` or of
/// `score_reverse`.
Scores score_contributions(const Network& network, const Catalog& catalog, const Allocation& seeds,
                           const SampleRange& samples, bool forward, Context& context,
                           const OnChunk& on_chunk = {});

}  // namespace welmax
