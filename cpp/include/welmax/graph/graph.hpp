// A directed graph, stored by in-arcs in compressed rows: 4 bytes an arc and 8 a node, and 8 more
// an arc only where no rule gives the probabilities.
#pragma once

#include <array>

#include "welmax/core/context.hpp"
#include "welmax/core/random.hpp"

namespace welmax {

enum class ProbabilityRule : std::uint8_t {
  weighted_cascade,
  constant,
  per_arc,
  trivalency,
  /// That of the graph with every arc turned round.
  transposed_trivalency,
};

inline constexpr std::array<double, 3> trivalency_levels{0.1, 0.01, 0.001};

/// Which of the levels an arc has.
constexpr std::uint32_t trivalency_of(node source, node target) {
  return below(draw(draw(0, target), source), 3);
}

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

  bool is_trivalent() const { return rule >= ProbabilityRule::trivalency; }

  double probability(count arc, node target) const {
    if (rule == ProbabilityRule::per_arc) return probabilities[arc];
    if (rule == ProbabilityRule::trivalency)
      return trivalency_levels[trivalency_of(sources[arc], target)];
    if (rule == ProbabilityRule::transposed_trivalency)
      return trivalency_levels[trivalency_of(target, sources[arc])];
    return rule == ProbabilityRule::constant ? constant : 1.0 / in_degree(target);
  }

  /// The sum of the probabilities of the arcs into v.
  double in_weight(node v) const {
    double total = 0;
    for (count arc = offsets[v]; arc < offsets[v + 1]; ++arc) total += probability(arc, v);
    return total;
  }

  /// For a pass that is done with these nodes' in-arcs. With per-arc probabilities, sampling reads
  /// only a table of its own, so a mapped graph need not stay in memory beside it.
  void evict_rows(count begin, count end) const {
    if (rule != ProbabilityRule::per_arc) return;
    sources.evict(offsets[begin], offsets[end]);
    probabilities.evict(offsets[begin], offsets[end]);
    offsets.evict(begin, end);
  }
};

/// Nodes per task in a loop over all of them.
inline constexpr count node_grain = 4096;

/// One pass over the graph on all threads: `body` gets ranges of nodes, whose in-arcs it may read.
void for_each_row_range(const Graph& graph, Context& context, const Context::RangeTask& body);

/// The graph with every arc turned round, each keeping its probability.
Graph transposed(const Graph& graph, Context& context);

/// The bytes that `transposed` takes.
count transposed_bytes(const Graph& graph);

/// Every arc's probability, in arc order.
Array<const double> arc_probabilities(const Graph& graph, Context& context);

/// How many nodes each node is expected to hear from directly.
Array<const double> in_weights(const Graph& graph, Context& context);

/// How many nodes each node is expected to tell directly.
Array<const double> out_strengths(const Graph& graph, Context& context);

/// The most nodes that any one node is expected to tell directly.
double max_out_strength(const Graph& graph, Context& context);

}  // namespace welmax
