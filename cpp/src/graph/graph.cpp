#include "welmax/graph/graph.hpp"

#include "welmax/graph/out_arcs.hpp"

namespace welmax {
namespace {

ProbabilityRule transposed_rule(ProbabilityRule rule) {
  if (rule == ProbabilityRule::trivalency) return ProbabilityRule::transposed_trivalency;
  if (rule == ProbabilityRule::transposed_trivalency) return ProbabilityRule::trivalency;
  return rule == ProbabilityRule::constant ? rule : ProbabilityRule::per_arc;
}

}  // namespace

void for_each_row_range(const Graph& graph, Context& context, const Context::RangeTask& body) {
  context.parallel_ranges(graph.num_nodes(), node_grain, [&](count begin, count end, int thread) {
    body(begin, end, thread);
    graph.evict_rows(begin, end);
  });
  // A read also loads the pages around it, some of which had been evicted already.
  graph.evict_rows(0, graph.num_nodes());
}

Graph transposed(const Graph& graph, Context& context) {
  const ProbabilityRule rule = transposed_rule(graph.rule);
  const Array<node> targets(graph.num_arcs());
  const Array<double> probabilities(rule == ProbabilityRule::per_arc ? graph.num_arcs() : 0);
  const Array<const count> offsets =
      place_out_arcs(graph, targets.data(), context, [&](count place, const NumberedArc& arc) {
        targets[place] = arc.target;
        if (!probabilities.empty())
          probabilities[place] = graph.probability(arc.number, arc.target);
      });
  return {offsets, targets, rule, graph.constant, probabilities};
}

count transposed_bytes(const Graph& graph) {
  const count per_arc = transposed_rule(graph.rule) == ProbabilityRule::per_arc ? 12 : 4;
  return per_arc * graph.num_arcs() + 8 * count{graph.num_nodes()};
}

Array<const double> arc_probabilities(const Graph& graph, Context& context) {
  if (graph.rule == ProbabilityRule::per_arc) return graph.probabilities;
  const Array<double> probabilities(graph.num_arcs());
  for_each_row_range(graph, context, [&](count begin, count end, int) {
    for (auto v = static_cast<node>(begin); v < end; ++v)
      for (count arc = graph.offsets[v]; arc < graph.offsets[v + 1]; ++arc)
        probabilities[arc] = graph.probability(arc, v);
  });
  return probabilities;
}

Array<const double> in_weights(const Graph& graph, Context& context) {
  const Array<double> weights(graph.num_nodes());
  for_each_row_range(graph, context, [&](count begin, count end, int) {
    for (auto v = static_cast<node>(begin); v < end; ++v) weights[v] = graph.in_weight(v);
  });
  return weights;
}

double max_out_strength(const Graph& graph, Context& context) {
  const Array<const double> strength = out_strengths(graph, context);
  return *std::max_element(strength.begin(), strength.end());
}

}  // namespace welmax
