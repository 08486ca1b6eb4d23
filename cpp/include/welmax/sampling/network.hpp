// A graph ready to be sampled, under one model, for one audience and up to one deadline. The
// samplers are built at first use and kept; the one for out-arcs needs the transposed graph, which
// only forward simulation pays for.
#pragma once

#include "welmax/sampling/audience.hpp"
#include "welmax/sampling/live_arcs.hpp"

namespace welmax {

/// What a reverse walk needs.
struct Upstream {
  const LiveArcs& in_arcs;
  const Audience& audience;
  unsigned deadline = no_deadline;
};

/// Safe to share between threads.
class Network {
 public:
  /// Under the independent cascade, with everyone counting 1.
  explicit Network(Graph graph);

  /// The same graph, sharing its samplers. For linear threshold, see `first_overweight`.
  Network under(Model model, Audience audience, unsigned deadline = no_deadline) const;

  const Graph& graph() const { return graph_; }
  node num_nodes() const { return graph_.num_nodes(); }
  Model model() const { return model_; }
  const Audience& audience() const { return audience_; }
  unsigned deadline() const { return deadline_; }

  Upstream upstream(Context& context) const;
  const LiveArcs& out_arcs(Context& context) const;
  /// The graph with every arc turned round.
  const Graph& out_graph(Context& context) const;

  /// How many nodes each node is expected to tell directly.
  const Array<const double>& out_strengths(Context& context) const;
  /// The most nodes that any one node is expected to tell directly.
  double max_out_strength(Context& context) const;
  const std::optional<Overweight>& first_overweight(Context& context) const;

  /// The most memory that building `out_arcs` takes.
  count out_arcs_bytes() const;
  /// Whether `out_arcs` has a table of its own, in place of the bare transposed graph.
  bool out_arcs_are_tabled() const;

 private:
  struct Cache;

  Graph graph_;
  Model model_ = Model::independent_cascade;
  Audience audience_;
  unsigned deadline_ = no_deadline;
  std::shared_ptr<Cache> cache_;
};

}  // namespace welmax
