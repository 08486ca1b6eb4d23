// From a list of edges to a graph. Arcs are dealt into buckets by target, and each bucket is
// radix-sorted in cache. Each step frees its input as it goes, so the edges are never held twice.
#pragma once

#include "welmax/graph/edge_list.hpp"
#include "welmax/graph/graph.hpp"

namespace welmax {

/// Where the arcs' probabilities come from.
enum class Weighting : std::uint8_t {
  weighted_cascade,  ///< 1 / in-degree of the target
  constant,
  trivalency,    ///< 0.1, 0.01 or 0.001, by a fixed hash of the arc
  weights,       ///< the weights; those of a repeated arc are independent chances
  proportional,  ///< weight / sum of the target's in-weights
};

struct BuildOptions {
  /// If false, an edge also gives the opposite arc, unless that one is listed itself.
  bool directed = true;
  Weighting weighting = Weighting::weighted_cascade;
  double constant = 0;
  /// The weights of a repeated arc add up, as a matrix's entries do.
  bool sum_repeats = false;
};

struct BuildReport {
  count self_loops = 0;  ///< rows dropped
  count repeats = 0;     ///< rows that repeat an earlier one's source and target
  count both_ways = 0;   ///< undirected edges listed in both directions
};

struct BuiltGraph {
  Graph graph;
  BuildReport report;
};

BuiltGraph build_graph(EdgeList edges, count num_nodes, const BuildOptions& options,
                       Context& context);

/// The same arcs, shared with `graph`, whose own probabilities serve as the weights.
Graph with_weighting(const Graph& graph, Weighting weighting, double constant, Context& context);

}  // namespace welmax
