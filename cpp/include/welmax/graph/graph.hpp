// A directed graph, stored by in-arcs in compressed rows: 4 bytes an arc and 8 a node, and 8 more
// an arc only where no rule gives the probabilities.
#pragma once

#include "welmax/core/context.hpp"

namespace welmax {

enum class ProbabilityRule : std::uint8_t { weighted_cascade, constant, per_arc };

struct Graph {
  /// The arcs into v are numbered offsets[v] to offsets[v + 1] - 1, by increasing source.
  Array<const count> offsets;
  Array<const node> sources;
  ProbabilityRule rule = ProbabilityRule::weighted_cascade;
  double constant = 0;
  Array<const double> probabilities;

  node num_nodes() const { return static_cast<node>(offsets.size() - 1); }
  count num_arcs() const { return sources.size(); }
  node in_degree(node v) const { return static_cast<node>(offsets[v + 1] - offsets[v]); }

  double probability(count arc, node target) const {
    if (rule == ProbabilityRule::per_arc) return probabilities[arc];
    return rule == ProbabilityRule::constant ? constant : 1.0 / in_degree(target);
  }
};

/// The graph with every arc turned round, each keeping its probability.
Graph transposed(const Graph& graph, Context& context);

/// Every arc's probability, in arc order.
Array<const double> arc_probabilities(const Graph& graph, Context& context);

/// How many nodes each node is expected to tell directly.
Array<const double> out_strengths(const Graph& graph, Context& context);

/// The most nodes that any one node is expected to tell directly.
double max_out_strength(const Graph& graph, Context& context);

/// Nodes per task in a loop over all of them.
inline constexpr count node_grain = 4096;

}  // namespace welmax
