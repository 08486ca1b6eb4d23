// The arcs by source, although a graph stores them by target.
#pragma once

#include "welmax/graph/graph.hpp"

namespace welmax {

struct NumberedArc {
  node source;
  node target;
  count number;
};

using ArcBatchTask = std::function<void(Span<const NumberedArc>)>;

/// Passes all arcs in batches, in arc order for any one source. Each thread reads all arcs and
/// keeps to its own sources, so no two write to what belongs to one.
void for_each_arc_by_source(const Graph& graph, Context& context, const ArcBatchTask& visit);

/// Where each node's out-arcs start in `transposed`, one place late, after two zeros. Moved on for
/// each arc that is placed, these cursors end up as the offsets.
Array<count> out_arc_cursors(const Graph& graph, Context& context);

/// Calls write(place, arc) with each arc's place among the out-arcs, and returns their offsets.
/// Places in `table` are prefetched.
template <class T, class Write>
Array<const count> place_out_arcs(const Graph& graph, const T* table, Context& context,
                                  Write write) {
  const Array<count> offsets = out_arc_cursors(graph, context);
  count* cursors = offsets.data() + 1;
  for_each_arc_by_source(graph, context, [&](Span<const NumberedArc> arcs) {
    for (const NumberedArc& arc : arcs) prefetch(cursors + arc.source);
    for (const NumberedArc& arc : arcs) prefetch(table + cursors[arc.source]);
    for (const NumberedArc& arc : arcs) write(cursors[arc.source]++, arc);
  });
  return offsets.prefix(count{graph.num_nodes()} + 1);
}

}  // namespace welmax
