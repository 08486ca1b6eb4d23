#include "darts.hpp"

namespace welmax {
namespace {

bool is_even(const Graph& graph) {
  return graph.rule == ProbabilityRule::weighted_cascade ||
         (graph.rule == ProbabilityRule::constant && graph.constant <= strong_probability);
}

}  // namespace

std::unique_ptr<const LiveArcs> LiveArcs::of(const Graph& graph, Context& context) {
  context.require_memory(bytes_for(graph), "the tables for per-arc probabilities",
                         "weighted cascade and a constant up to 0.5 need none");
  return is_even(graph) ? even_arcs(graph, context) : uneven_arcs(graph, context);
}

count LiveArcs::bytes_for(const Graph& graph) {
  return is_even(graph) ? 0 : 12 * graph.num_arcs() + 28 * count{graph.num_nodes()};
}

}  // namespace welmax
