#include "welmax/sampling/set_sizes.hpp"

#include "welmax/sampling/reverse_walk.hpp"

namespace welmax {

std::vector<count> set_sizes(const Network& network, Span<const node> stops, count limit,
                             const SampleRange& samples, Context& context) {
  const NodeIndex stopping(network.num_nodes(), stops);
  const Upstream upstream = network.upstream(context);
  PerThread<ReverseWalk> walks(context);
  std::vector<count> histogram(bit_width(max_nodes) + 1);
  const count size = samples.end - samples.begin;
  context.parallel_ranges(
      size, sample_grain(size, context), [&](count begin, count end, int thread) {
        ReverseWalk& walk = walks.get(thread, upstream, context, thread);
        walk.for_each_batch(samples.begin + begin, samples.begin + end,
                            [&](count first, unsigned width) {
                              std::array<count, max_lanes> sizes{};
                              LaneFlags stopped{};
                              walk.run(samples.worlds, first, width, EveryNode(),
                                       [&](unsigned lane, node v, unsigned) {
                                         stopped[lane] = stopping.picks_out(v);
                                         return at_once_if(++sizes[lane] >= limit || stopped[lane]);
                                       });
                              std::array<count, 33> part{};
                              for (unsigned lane = 0; lane < width; ++lane)
                                ++part[stopped[lane] ? 0 : bit_width(sizes[lane])];
                              for (std::size_t bin = 0; bin < part.size(); ++bin)
                                if (part[bin] != 0)
                                  __atomic_fetch_add(&histogram[bin], part[bin], __ATOMIC_RELAXED);
                            });
      });
  return histogram;
}

}  // namespace welmax
