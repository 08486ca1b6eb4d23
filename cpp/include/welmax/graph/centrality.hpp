// Scores of nodes that need no diffusion, for the baselines.
#pragma once

#include "welmax/graph/graph.hpp"

namespace welmax {

/// The arcs out of each node.
Array<const count> out_degrees(const Graph& graph, Context& context);

/// PageRank against the arcs: a user votes for those who influence it, in proportion to the
/// probabilities (Chen, Wang and Wang, KDD 2010). The damping is 0.85, and the scores, in whole
/// units, are followed until they change by under 1e-4 of their sum.
Array<const count> pagerank(const Graph& graph, Context& context);

}  // namespace welmax
