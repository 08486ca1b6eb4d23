// Three unbiased estimators of welfare, and the record of a single cascade. Every allocation is
// scored in the same worlds, so differences between them are far more precise than each alone.
// Their noise comes from a NoiseSampler.
#pragma once

#include "welmax/diffusion/allocation.hpp"
#include "welmax/diffusion/scores.hpp"
#include "welmax/sampling/network.hpp"

namespace welmax {

/// Samples are added up in chunks, and the chunks in order. So ranges that are cut at multiples of
/// a chunk can be scored apart, and their chunks merged to the very same sums.
inline constexpr count forward_chunk = 128;
inline constexpr count reverse_chunk = 4096;
inline constexpr count shared_chunk = 8;
inline constexpr count alike_chunk = 64;
using OnChunk = std::function<void(const Scores&)>;

/// Runs the cascade over the whole graph. A sample costs the nodes that the seeds reach.
Scores score_forward(const Network& network, const Catalog& catalog,
                     Span<const Allocation> allocations, const SampleRange& samples,
                     Context& context, const OnChunk& on_chunk = {});

/// Finds one random node's bundle from its sketch, and counts it for the whole audience. A sample
/// costs the nodes that reach that one.
Scores score_reverse(const Network& network, const Catalog& catalog,
                     Span<const Allocation> allocations, const SampleRange& samples,
                     Context& context, const OnChunk& on_chunk = {});

/// The same with each user's utility capped, for confidence bounds that need bounded terms.
Scores score_reverse_capped(const Network& network, const Catalog& catalog,
                            Span<const Allocation> allocations, const SampleRange& samples,
                            double cap, Context& context, const OnChunk& on_chunk = {});

/// The noise worlds of one shared sample. With more noisy items than a few, or users who differ,
/// hardly two choose alike, and fresh arcs are of more use.
inline count noise_worlds_for(const Catalog& catalog, ItemSet items) {
  const ItemSet noisy = items & catalog.noisy_items();
  return noisy == 0 ? 1 : (popcount(noisy) <= 4 && !catalog.users_differ() ? 64 : 8);
}

/// Runs cascades in a shared world under many noise worlds, one for all those in which users would
/// choose alike. So the noise hardly varies from sample to sample, and few are needed.
Scores score_shared(const Network& network, const Catalog& catalog,
                    Span<const Allocation> allocations, const SampleRange& samples,
                    Context& context, const OnChunk& on_chunk = {});

/// The same for one allocation whose seeds are all alike, and whose users are too, under the
/// independent cascade and with no deadline. Only reach matters then, which is found for 64 worlds
/// at a time. A sample is one world, and ranges should be cut at multiples of 64.
Scores score_alike(const Network& network, const Catalog& catalog, const Allocation& allocation,
                   const SampleRange& samples, Context& context, const OnChunk& on_chunk = {});

/// Whether every arc that the seeds could use in time is certain. It needs the out-arcs.
bool has_certain_arcs(const Network& network, Span<const node> seeds, Context& context);

struct Adoption {
  node at;
  unsigned item;
  unsigned round;
  /// The neighbour who first told it of the item, or `no_node` if it was seeded with it.
  node told_by;
};

struct Trace {
  std::vector<Adoption> adoptions;
  std::vector<double> noise;
  double welfare = 0;
  /// Of this one sample, for the groups.
  Scores scores{1, 0};
};

/// One cascade, under the arcs of world `sample` of `score_forward`, and with natural noise.
Trace trace_cascade(const Network& network, const Catalog& catalog, const Allocation& allocation,
                    const Worlds& worlds, count sample, Context& context);

}  // namespace welmax
