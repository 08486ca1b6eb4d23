#include "forecast.hpp"

#include "forward_run.hpp"

namespace welmax {

Campaigns run_campaigns(const Network& network, const Catalog& catalog,
                        const Allocation& allocation, const SampleRange& samples,
                        Context& context) {
  const count n = network.num_nodes();
  const ItemSet items = SeedTable({&allocation, 1}, network.num_nodes(), catalog).items();
  const count size = samples.end - samples.begin;
  const count width = 3 + catalog.size();
  if (size >= bit(32)) throw InputError("a forecast takes fewer than 2^32 samples");
  context.require_memory(8 * size * width + 4 * n * popcount(items), "the forecast",
                         "fewer samples need less");
  Campaigns campaigns{std::vector<double>(size * width),
                      std::vector<std::uint32_t>(n * popcount(items))};
  const LiveArcs& out_arcs = forward_arcs(network, context);
  // All threads count in one table, so that it takes no more memory on a larger machine.
  const auto count_adopter = [&](node v, ItemSet bundle) {
    for_each_bit(packed(bundle, items), [&](unsigned row) {
      __atomic_fetch_add(&campaigns.adoptions[row * n + v], 1, __ATOMIC_RELAXED);
    });
  };
  PerThread<ForwardRun> runs(context);
  std::atomic<count> work{0};
  const count grain = std::clamp<count>(size / 256, 1, 64);
  context.parallel_ranges(size, grain, [&](count begin, count end, int thread) {
    ForwardRun& run = runs.get(thread, network, out_arcs, catalog, context, thread);
    run.on_adopter = count_adopter;
    for (count index = begin; index < end; ++index) {
      const word noise_key = samples.worlds.noise_key(samples.begin + index);
      run.noise_world.draw_world(noise_key, items);
      run.users.enter(run.noise_world, noise_key);
      const Totals totals =
          run.totals_of(allocation, samples.worlds.arc_key(samples.begin + index), 1);
      double* row = &campaigns.outcomes[index * width];
      row[0] = totals.welfare;
      row[1] = totals.reach;
      row[2] = totals.waived;
      std::copy_n(totals.adopters.begin(), catalog.size(), row + 3);
      work += run.informed;
      context.count_samples(1);
    }
  });
  campaigns.work = work;
  return campaigns;
}

}  // namespace welmax
