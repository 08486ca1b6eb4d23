// A graph ready to be sampled. The samplers are built at first use and kept; the one for out-arcs
// needs the transposed graph, which only forward simulation pays for.
#pragma once

#include "welmax/sampling/live_arcs.hpp"

namespace welmax {

/// Safe to share between threads.
class Network {
 public:
  explicit Network(Graph graph) : graph_(std::move(graph)) {}
  Network(const Network&) = delete;
  Network& operator=(const Network&) = delete;
  ~Network();

  const Graph& graph() const { return graph_; }
  node num_nodes() const { return graph_.num_nodes(); }

  const LiveArcs& in_arcs(Context& context) const;
  const LiveArcs& out_arcs(Context& context) const;

  /// The most nodes that any one node is expected to tell directly.
  double max_out_strength(Context& context) const;

  /// The most memory that building `out_arcs` takes.
  count out_arcs_bytes() const;

 private:
  Graph graph_;
  mutable std::atomic<const LiveArcs*> in_arcs_{nullptr};
  mutable std::atomic<const LiveArcs*> out_arcs_{nullptr};
  mutable std::atomic<double> max_out_strength_{-1};
};

}  // namespace welmax
