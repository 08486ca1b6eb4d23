// Scores a range of samples in parallel. Each task scores a *block* of samples, blocks are merged
// into chunks (see estimators.hpp), and chunks into the total. Their sizes and the order of merging
// do not depend on the threads, so neither does the rounding.
#pragma once

#include "welmax/diffusion/estimators.hpp"

namespace welmax {

inline Scores blank_scores(const Network& network, const Catalog& catalog,
                           std::size_t allocations) {
  return {allocations, catalog.size(), network.audience().num_groups(), catalog.payoffs()};
}

/// Returns the scores of all the samples. score(begin, end, thread, scores) must record those of
/// one block.
template <class Score>
Scores score_in_blocks(const Scores& blank, const SampleRange& samples, count chunk_size,
                       Context& context, const OnChunk& on_chunk, Score score,
                       count blocks_per_chunk = 8) {
  const count block_size = chunk_size / blocks_per_chunk;
  // A wave is the samples whose blocks are in memory at once. With many groups, it has fewer
  // blocks.
  const count bytes = sizeof(Tally) * blank.size() + sizeof(Scores);
  const auto threads = static_cast<count>(context.threads());
  context.require_memory((threads + 4) * bytes, "the scores", "fewer groups or plans need less");
  const count room =
      bytes < bit(12) ? bit(22) : std::min<count>(bit(24), context.memory_limit() / 8);
  const count wave = std::max(threads, room / bytes) * block_size;
  Scores total = blank;
  Scores chunk = blank;
  for (count first = samples.begin; first < samples.end; first += wave) {
    const count size = std::min(wave, samples.end - first);
    std::vector<std::optional<Scores>> parts(ceil_div(size, block_size));
    context.parallel_ranges(size, block_size, [&](count begin, count end, int thread) {
      Scores part = blank;
      score(first + begin, first + end, thread, part);
      part.close(end - begin);
      parts[begin / block_size] = std::move(part);
    });
    for (const std::optional<Scores>& part : parts) {
      chunk.merge(part.value());
      if (chunk.samples() < chunk_size &&
          total.samples() + chunk.samples() < samples.end - samples.begin)
        continue;
      if (on_chunk) on_chunk(chunk);
      total.merge(chunk);
      chunk = blank;
    }
  }
  return total;
}

}  // namespace welmax
