#include "welmax/graph/graph.hpp"

#include <numeric>

namespace welmax {
namespace {

/// Calls visit(source, target, arc) on every arc, in arc order for any one source. Each thread
/// reads all arcs and keeps to its own sources, so no two write to one place.
template <class Visit>
void for_each_arc_by_source(const Graph& graph, Context& context, Visit visit) {
  const node n = graph.num_nodes();
  const count share = ceil_div(n, static_cast<count>(std::min(context.threads(), 8)));
  context.parallel_ranges(n, share, [&](count begin, count end, int thread) {
    Pulse pulse(context, thread);
    for (node v = 0; v < n; ++v) {
      for (count arc = graph.offsets[v]; arc < graph.offsets[v + 1]; ++arc) {
        pulse.beat();
        const node u = graph.sources[arc];
        if (u - begin < end - begin) visit(u, v, arc);
      }
    }
  });
}

}  // namespace

Graph transposed(const Graph& graph, Context& context) {
  const node n = graph.num_nodes();
  const bool constant = graph.rule == ProbabilityRule::constant;
  // Shifted by one, the row cursors end up as the offsets.
  const Array<count> offsets(count{n} + 2);
  for_each_arc_by_source(graph, context, [&](node u, node, count) { ++offsets[u + 2]; });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());

  const Array<node> targets(graph.num_arcs());
  const Array<double> probabilities(constant ? 0 : graph.num_arcs());
  for_each_arc_by_source(graph, context, [&](node u, node v, count arc) {
    const count place = offsets[u + 1]++;
    targets[place] = v;
    if (!constant) probabilities[place] = graph.probability(arc, v);
  });
  return {offsets.prefix(count{n} + 1), targets,
          constant ? ProbabilityRule::constant : ProbabilityRule::per_arc, graph.constant,
          probabilities};
}

Array<const double> arc_probabilities(const Graph& graph, Context& context) {
  if (graph.rule == ProbabilityRule::per_arc) return graph.probabilities;
  const Array<double> probabilities(graph.num_arcs());
  context.parallel_ranges(graph.num_nodes(), node_grain, [&](count begin, count end, int) {
    for (auto v = static_cast<node>(begin); v < end; ++v)
      for (count arc = graph.offsets[v]; arc < graph.offsets[v + 1]; ++arc)
        probabilities[arc] = graph.probability(arc, v);
  });
  return probabilities;
}

Array<const double> out_strengths(const Graph& graph, Context& context) {
  const Array<double> strength(graph.num_nodes());
  for_each_arc_by_source(
      graph, context, [&](node u, node v, count arc) { strength[u] += graph.probability(arc, v); });
  return strength;
}

double max_out_strength(const Graph& graph, Context& context) {
  const Array<const double> strength = out_strengths(graph, context);
  return *std::max_element(strength.begin(), strength.end());
}

}  // namespace welmax
