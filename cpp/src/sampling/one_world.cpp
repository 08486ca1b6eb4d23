#include "one_world.hpp"

#include <numeric>

#include "core/group_by_key.hpp"

namespace welmax {

void draw_whole_world(const Network& network, word arc_key, Context& context,
                      const std::function<void(node first_target, LiveDraw& live)>& visit) {
  const LiveArcs& in_arcs = network.upstream(context).in_arcs;
  PerThread<LiveDraw> draws(context);
  context.parallel_ranges(network.num_nodes(), node_grain, [&](count begin, count end, int thread) {
    LiveDraw& live = draws.get(thread);
    std::array<node, ArcRequest::capacity> targets{};
    for (; begin < end; begin += targets.size()) {
      std::iota(targets.begin(), targets.end(), static_cast<node>(begin));
      in_arcs.draw_live_in_one_world({targets.data(), std::min<count>(targets.size(), end - begin)},
                                     arc_key, live);
      visit(targets[0], live);
    }
  });
}

/// The arcs are drawn twice, first to count them and then to place them, so that no second copy is
/// needed.
OneWorld::OneWorld(const Network& network, word arc_key, Context& context)
    : offsets_(count{network.num_nodes()} + 2) {
  set_node_records(offsets_.data());
  const auto room = [&](count arcs) {
    // The cascade's own state takes 16 bytes a node.
    context.require_memory(4 * arcs + 24 * count{network.num_nodes()}, "forward simulation",
                           "reverse sampling needs no copy of the live arcs");
    return (targets_ = Array<node>(arcs)).data();
  };
  group_by_key<true>(offsets_, room, [&](auto add) {
    draw_whole_world(network, arc_key, context, [&](node first_target, const LiveDraw& live) {
      for (const node source : Span(live.neighbours.data(), live.size))
        prefetch(&offsets_[source + 1]);
      for (std::size_t arc = 0; arc < live.size; ++arc)
        add(live.neighbours[arc], first_target + live.owners[arc]);
    });
  });
}

void OneWorld::draw_live(const ArcRequest& request, LiveDraw& live) const {
  live.size = 0;
  for (std::uint32_t owner = 0; owner < request.size; ++owner) {
    if (request.active[request.lanes[owner]] == 0) continue;
    const count first = offsets_[request.nodes[owner]];
    const count size = offsets_[request.nodes[owner] + 1] - first;
    std::fill_n(room_for(live.owners, live.size + size) + live.size, size, owner);
    node* told = room_for(live.neighbours, live.size + size) + live.size;
    // The threads placed the targets in any order, so they are sorted to make the result
    // repeatable.
    std::sort(told, std::copy_n(targets_.data() + first, size, told));
    live.size += size;
  }
}

}  // namespace welmax
