// What lies one arc away from a node, for the rules that need no sampling.
#pragma once

#include <vector>

#include "welmax/graph/graph.hpp"

namespace welmax {

/// Returns, for each node, the sum over its out-arcs of the probability times the target's value.
/// If `values` is empty, every node has the value 1.
Array<const double> values_one_step_on(const Graph& graph, Span<const double> values,
                                       Context& context);

/// Some of a graph's arcs, by target.
struct ListedArcs {
  std::vector<node> sources;
  std::vector<node> targets;
  std::vector<double> probabilities;
};

/// Returns the arcs into these nodes, in their order.
ListedArcs arcs_into(const Graph& graph, Span<const node> targets, Context& context);

}  // namespace welmax
