#include "one_step.hpp"

#include "welmax/graph/out_arcs.hpp"

namespace welmax {

Array<const double> values_one_step_on(const Graph& graph, Span<const double> values,
                                       Context& context) {
  if (!values.empty() && values.size() != graph.num_nodes())
    throw InputError("each node needs a value");
  const Array<double> sums(graph.num_nodes());
  for_each_arc_by_source(graph, context, [&](Span<const NumberedArc> arcs) {
    for (const NumberedArc& arc : arcs) prefetch(&sums[arc.source]);
    for (const NumberedArc& arc : arcs)
      sums[arc.source] +=
          graph.probability(arc.number, arc.target) * (values.empty() ? 1 : values[arc.target]);
  });
  return sums;
}

Array<const double> out_strengths(const Graph& graph, Context& context) {
  return values_one_step_on(graph, {}, context);
}

ListedArcs arcs_into(const Graph& graph, Span<const node> targets, Context& context) {
  ListedArcs arcs;
  PeriodicCheckpoint checkpoint(context);
  for (const node v : targets) {
    if (v >= graph.num_nodes()) throw InputError("a node index is outside the graph");
    checkpoint.step();
    for (count arc = graph.offsets[v]; arc < graph.offsets[v + 1]; ++arc) {
      arcs.sources.push_back(graph.sources[arc]);
      arcs.targets.push_back(v);
      arcs.probabilities.push_back(graph.probability(arc, v));
    }
  }
  return arcs;
}

}  // namespace welmax
