// The forward estimator, the test for certain arcs, and the record of a single cascade.
// estimators.hpp declares them, and forward_run.hpp runs the cascades.
#include "blocks.hpp"
#include "forward_run.hpp"
#include "trace.hpp"
#include "welmax/diffusion/noise_sampler.hpp"

namespace welmax {
namespace {

/// Whether any of these nodes has an out-arc whose probability is strictly between 0 and 1. That is
/// nearly always so, and finding it from the in-arcs spares transposing the graph.
bool has_uncertain_arc_from(const NodeIndex& nodes, const Graph& graph, Context& context) {
  for (node v = 0; v < graph.num_nodes(); ++v) {
    if (v % node_grain == 0 && v != 0) {
      context.checkpoint(0);
      graph.evict_rows(v - node_grain, v);
    }
    for (count arc = graph.offsets[v]; arc < graph.offsets[v + 1]; ++arc) {
      const double probability = nodes.contains(graph.sources[arc]) ? graph.probability(arc, v) : 0;
      if (probability > 0 && probability < 1) return true;
    }
  }
  return false;
}

}  // namespace

Scores score_forward(const Network& network, const Catalog& catalog,
                     Span<const Allocation> allocations, const SampleRange& samples,
                     Context& context, const OnChunk& on_chunk) {
  const ItemSet items = SeedTable(allocations, network.num_nodes(), catalog).items();
  const LiveArcs& out_arcs = forward_arcs(network, context);
  // Linear threshold draws for every arc, not only for the live ones.
  const count cost_per_node = network.model() == Model::linear_threshold
                                  ? 1 + network.graph().num_arcs() / network.num_nodes()
                                  : 1;
  const NoiseSampler noise(catalog, items);
  PerThread<ForwardRun> runs(context);
  const auto score = [&](count begin, count end, int thread, Scores& scores) {
    ForwardRun& run = runs.get(thread, network, out_arcs, catalog, context, thread);
    std::vector<double> welfare(allocations.size());
    for (count sample = begin; sample < end; ++sample) {
      const double weight = noise.enter(samples.worlds.noise_key(sample), run.noise_world);
      run.users.enter(run.noise_world, samples.worlds.noise_key(sample));
      for (std::size_t column = 0; column < allocations.size(); ++column) {
        const Totals totals =
            run.totals_of(allocations[column], samples.worlds.arc_key(sample), weight);
        scores.record_work(cost_per_node * run.informed);
        welfare[column] = weight * totals.welfare;
        totals.record(scores, column, items, weight);
        run.groups.record(scores, column);
      }
      scores.record_welfare(welfare);
      context.count_samples(1);
    }
  };
  // On a large graph one cascade can take long, so each is then a task of its own, and a few are
  // enough to use all threads.
  const Scores blank = blank_scores(network, catalog, allocations.size());
  const bool goes_singly = network.num_nodes() > bit(18) && blank.size() < bit(12);
  return score_in_blocks(blank, samples, forward_chunk, context, on_chunk, score,
                         goes_singly ? forward_chunk : 8);
}

bool has_certain_arcs(const Network& network, Span<const node> seeds, Context& context) {
  const NodeIndex first(network.num_nodes(), seeds);
  if (network.deadline() == 0) return true;
  if (has_uncertain_arc_from(first, network.graph(), context)) return false;
  const Graph& out = network.out_graph(context);
  std::vector<node> reached = first.members();
  std::vector<bool> is_reached(network.num_nodes());
  for (const node v : reached) is_reached[v] = true;
  PeriodicCheckpoint checkpoint(context);
  unsigned round = 0;
  for (std::size_t next = 0, round_end = reached.size(); next < reached.size(); ++next) {
    if (next == round_end) {
      round_end = reached.size();
      ++round;
    }
    if (round == network.deadline()) break;
    const node u = reached[next];
    checkpoint.step();
    for (count arc = out.offsets[u]; arc < out.offsets[u + 1]; ++arc) {
      const double probability = out.probability(arc, u);
      if (probability > 0 && probability < 1) return false;
      if (probability == 0 || is_reached[out.sources[arc]]) continue;
      is_reached[reached.emplace_back(out.sources[arc])] = true;
    }
  }
  return true;
}

Trace trace_cascade(const Network& network, const Catalog& catalog, const Allocation& allocation,
                    const Worlds& worlds, count sample, Context& context) {
  return trace_over(network.out_arcs(context), network, catalog, allocation, worlds, sample,
                    context);
}

Trace trace_over(const LiveArcs& out_arcs, const Network& network, const Catalog& catalog,
                 const Allocation& allocation, const Worlds& worlds, count sample,
                 Context& context) {
  const SeedTable checked({&allocation, 1}, network.num_nodes(), catalog);
  Trace trace;
  context.parallel_for(1, [&](count, int thread) {
    ForwardRun run(network, out_arcs, catalog, context, thread);
    run.noise_world.draw_world(worlds.noise_key(sample), catalog.all_items());
    run.users.enter(run.noise_world, worlds.noise_key(sample));
    const auto pair = [](node v, unsigned item) { return count{v} * max_items + item; };
    std::unordered_map<count, node> teller;
    std::unordered_map<node, ItemSet> recorded;
    const auto on_round = [&](Span<const node> adopters, unsigned round) {
      for (const node v : adopters) {
        const ItemSet held = run.cascade.held(v);
        for_each_bit(held & ~std::exchange(recorded[v], held), [&](unsigned item) {
          const auto told = teller.find(pair(v, item));
          trace.adoptions.push_back(
              {v, item, round, told == teller.end() ? no_node : told->second});
        });
      }
    };
    const auto on_arc = [&](node u, node v) {
      for_each_bit(run.cascade.told_by(u) & ~run.cascade.desired(v),
                   [&](unsigned item) { teller.emplace(pair(v, item), u); });
    };
    run.run(allocation, worlds.arc_key(sample), on_round, on_arc);
    for (unsigned item = 0; item < catalog.size(); ++item)
      trace.noise.push_back(run.noise_world.noise(item));
    const Totals totals = run.finish(1);
    trace.welfare = totals.welfare;
    trace.waived = totals.waived;
    trace.scores = blank_scores(network, catalog, 1);
    run.groups.record(trace.scores, 0);
    trace.scores.close(1);
  });
  return trace;
}

}  // namespace welmax
