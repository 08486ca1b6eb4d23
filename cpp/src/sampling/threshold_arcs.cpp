// Samples live out-arcs under linear threshold. Each node keeps one in-arc at most, so an arc is
// live if its target's own draw picks its source. That costs a draw for every arc, live or not.
#include "core/host.hpp"
#include "darts.hpp"

namespace welmax {
namespace {

class ThresholdOutArcs final : public LiveArcs {
 public:
  ThresholdOutArcs(Graph out, const LiveArcs& in_arcs) : out_(std::move(out)), in_arcs_(in_arcs) {
    set_node_records(out_.offsets.data());
  }

  void draw_live(const ArcRequest& request, LiveDraw& live) const override {
    auto& kept = host::own_of_thread<LiveDraw>();
    live.size = 0;
    std::array<node, ArcRequest::capacity> targets{};
    std::array<std::uint8_t, ArcRequest::capacity> lanes{};
    std::array<std::uint32_t, ArcRequest::capacity> owners{};
    std::size_t size = 0;
    const auto ask_targets = [&] {
      in_arcs_.draw_live({targets.data(), lanes.data(), size, request.keys, request.active}, kept);
      room_for(live.owners, live.size + kept.size);
      room_for(live.neighbours, live.size + kept.size);
      for (std::size_t arc = 0; arc < kept.size; ++arc) {
        const std::uint32_t owner = live.owners[live.size] = owners[kept.owners[arc]];
        live.neighbours[live.size] = targets[kept.owners[arc]];
        live.size += kept.neighbours[arc] == request.nodes[owner] ? 1U : 0U;
      }
      size = 0;
    };
    for (std::uint32_t owner = 0; owner < request.size; ++owner) {
      const node u = request.nodes[owner];
      for (count arc = out_.offsets[u]; arc < out_.offsets[u + 1]; ++arc) {
        in_arcs_.records().prefetch(targets[size] = out_.sources[arc]);
        lanes[size] = request.lanes[owner];
        owners[size] = owner;
        if (++size == ArcRequest::capacity) ask_targets();
      }
    }
    ask_targets();
  }

 private:
  Graph out_;
  const LiveArcs& in_arcs_;
};

}  // namespace

std::unique_ptr<const LiveArcs> threshold_out_arcs(const Graph& graph, const LiveArcs& in_arcs,
                                                   Context& context) {
  const Graph bare{graph.offsets, graph.sources, ProbabilityRule::constant, 0, {}};
  return std::make_unique<ThresholdOutArcs>(transposed(bare, context), in_arcs);
}

}  // namespace welmax
