// Records a single cascade without transposing the graph, which pays only over many cascades.
#pragma once

#include "sampling/one_world.hpp"
#include "welmax/diffusion/estimators.hpp"

namespace welmax {

/// Like `trace_cascade`, over any sampler of the network's out-arcs.
Trace trace_over(const LiveArcs& out_arcs, const Network& network, const Catalog& catalog,
                 const Allocation& allocation, const Worlds& worlds, count sample,
                 Context& context);

/// Like `trace_cascade`, but over the arcs of world `sample` of `score_reverse`.
inline Trace trace_from_in_arcs(const Network& network, const Catalog& catalog,
                                const Allocation& allocation, const Worlds& worlds, count sample,
                                Context& context) {
  const OneWorld world(network, worlds.arc_key(sample), context);
  return trace_over(world, network, catalog, allocation, worlds, sample, context);
}

}  // namespace welmax
