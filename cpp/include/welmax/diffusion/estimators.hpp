// Unbiased estimators of welfare (forward, reverse, and on shared worlds), and the record of a
// single cascade. Every allocation is scored in the same worlds, so the differences between them
// are far more precise than each score alone. The estimators' noise comes from a NoiseSampler.
#pragma once

#include "welmax/diffusion/allocation.hpp"
#include "welmax/diffusion/scores.hpp"
#include "welmax/sampling/network.hpp"

namespace welmax {

/// Each estimator adds up its samples in chunks of this size, and then the chunks in order. So
/// ranges that are cut at multiples of a chunk can be scored separately, and merging their chunks
/// gives exactly the same sums.
inline constexpr count forward_chunk = 128;
inline constexpr count reverse_chunk = 4096;
inline constexpr count shared_chunk = 8;
inline constexpr count alike_chunk = 64;
/// A callback that gets each chunk's scores, in order.
using OnChunk = std::function<void(const Scores&)>;

/// Scores the allocations by running the cascade over the whole graph. A sample's cost is the
/// number of nodes that the seeds reach.
Scores score_forward(const Network& network, const Catalog& catalog,
                     Span<const Allocation> allocations, const SampleRange& samples,
                     Context& context, const OnChunk& on_chunk = {});

/// Scores the allocations by finding one random root's bundle from its sketch (see sketch.hpp), and
/// counting it for the whole audience. A sample's cost is the number of nodes that reach the root.
Scores score_reverse(const Network& network, const Catalog& catalog,
                     Span<const Allocation> allocations, const SampleRange& samples,
                     Context& context, const OnChunk& on_chunk = {});

/// Like `score_reverse`, but caps each root's weighted utility, for confidence bounds that need
/// bounded terms.
Scores score_reverse_capped(const Network& network, const Catalog& catalog,
                            Span<const Allocation> allocations, const SampleRange& samples,
                            double cap, Context& context, const OnChunk& on_chunk = {});

/// Returns the number of noise worlds in one sample of `score_shared`. With more than a few noisy
/// items, or users who differ, hardly any two noise worlds can share a cascade, so the work is
/// better spent on fresh arcs.
count noise_worlds_for(const Catalog& catalog, ItemSet items);

/// Scores the allocations on shared worlds (see shared_world.hpp). A sample is one world of arcs
/// under many noise worlds, and those in which users would choose alike share one cascade. So the
/// noise adds little variance, and few samples are needed.
Scores score_shared(const Network& network, const Catalog& catalog,
                    Span<const Allocation> allocations, const SampleRange& samples,
                    Context& context, const OnChunk& on_chunk = {});

/// Like `score_shared`, for one allocation whose seeds all have the same items. It needs users who
/// are alike, the independent cascade and no deadline. Only reach matters then, which is found for
/// 64 worlds at a time. A sample is one world, and ranges should be cut at multiples of 64.
Scores score_alike(const Network& network, const Catalog& catalog, const Allocation& allocation,
                   const SampleRange& samples, Context& context, const OnChunk& on_chunk = {});

/// Whether every arc that the seeds could use by the deadline has probability 0 or 1. It may build
/// the transposed graph.
bool has_certain_arcs(const Network& network, Span<const node> seeds, Context& context);

struct Adoption {
  node at;
  unsigned item;
  unsigned round;
  /// The neighbour who first told the node of the item, or `no_node` if it was seeded with it.
  node told_by;
};

/// The record of one cascade.
struct Trace {
  std::vector<Adoption> adoptions;
  /// Each item's shared noise.
  std::vector<double> noise;
  double welfare = 0;
  /// The scores of this one cascade. Only the groups' figures are filled in.
  Scores scores{1, 0};
  /// The payoffs that are lost on free samples.
  double waived = 0;
};

/// Runs and records one cascade, over the arcs of world `sample` of `score_forward`. The noise is
/// drawn from its true distribution, without importance sampling.
Trace trace_cascade(const Network& network, const Catalog& catalog, const Allocation& allocation,
                    const Worlds& worlds, count sample, Context& context);

}  // namespace welmax
