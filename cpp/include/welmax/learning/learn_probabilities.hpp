// Arcs' probabilities from a log of who adopted when, by Saito, Nakano and Kimura's EM (2008) with
// shrinkage. docs/learning.md has the model. The result is the same on any number of threads.
#pragma once

#include "welmax/graph/graph.hpp"

namespace welmax {

/// Event i is users[i] adopting at times[i] in cascade number cascades[i]. They may come in any
/// order, and a user's earliest event in a cascade counts.
struct CascadeLog {
  Span<const std::uint32_t> cascades;
  Span<const node> users;
  Span<const double> times;
};

/// Mean log losses over the users who were exposed in the held-out cascades.
struct HeldOutLosses {
  count cascades = 0;
  count exposed = 0;
  double learned = 0;
  double constant = 0;
  double weighted_cascade = 0;
  /// The one that fits the other cascades best.
  double constant_probability = 0;
};

struct LearnedGraph {
  Graph graph;
  /// The distinct ones; and those of them that came after an in-neighbour's.
  count adoptions = 0;
  count exposed_adoptions = 0;
  /// Whether each of those came exactly one step after an in-neighbour's.
  bool is_in_rounds = false;
  HeldOutLosses held_out;
  /// Of some cascades: in the log, and simulated from the same starters. 0 if that does not fit.
  double logged_size = 0;
  double simulated_size = 0;
};

LearnedGraph learn_probabilities(const Graph& graph, const CascadeLog& log, Context& context);

}  // namespace welmax
