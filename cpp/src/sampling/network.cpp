#include "welmax/sampling/network.hpp"

namespace welmax {
namespace {

/// Two threads that race both build, and one result is kept. A lock here could not be waited on
/// interruptibly, and a fork could inherit it held.
template <class Build>
const LiveArcs& cached(std::atomic<const LiveArcs*>& slot, Build build) {
  const LiveArcs* kept = slot.load();
  if (kept != nullptr) return *kept;
  std::unique_ptr<const LiveArcs> built = build();
  return slot.compare_exchange_strong(kept, built.get()) ? *built.release() : *kept;
}

}  // namespace

Network::~Network() {
  delete in_arcs_.load();
  delete out_arcs_.load();
}

const LiveArcs& Network::in_arcs(Context& context) const {
  return cached(in_arcs_, [&] { return LiveArcs::of(graph_, context); });
}

const LiveArcs& Network::out_arcs(Context& context) const {
  return cached(out_arcs_, [&] {
    context.require_memory(out_arcs_bytes(), "forward simulation",
                           "reverse sampling needs no copy of the graph");
    return LiveArcs::of(transposed(graph_, context), context);
  });
}

double Network::max_out_strength(Context& context) const {
  if (max_out_strength_ < 0) max_out_strength_ = welmax::max_out_strength(graph_, context);
  return max_out_strength_;
}

count Network::out_arcs_bytes() const {
  const count transpose = 4 * graph_.num_arcs() + 8 * count{num_nodes()};
  if (graph_.rule == ProbabilityRule::constant) return transpose + LiveArcs::bytes_for(graph_);
  Graph uneven = graph_;
  uneven.rule = ProbabilityRule::per_arc;
  return transpose + 8 * graph_.num_arcs() + LiveArcs::bytes_for(uneven);
}

}  // namespace welmax
