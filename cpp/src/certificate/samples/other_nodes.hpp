// Picks the nodes that are not candidates out of a reverse walk, each with the number of layers of
// candidates that are nearer to its root. patterns.hpp explains layers.
#pragma once

#include "patterns.hpp"
#include "welmax/sampling/reverse_walk.hpp"

namespace welmax {

/// Each thread needs its own.
class OtherNodePicker {
 public:
  OtherNodePicker(const DualProblem& problem, bool ordered)
      : problem_(problem), ordered_(ordered) {}

  /// Returns the non-candidates of the last walk who would accept. They are valid until the next
  /// call.
  OtherNodes pick(const ReverseWalk& walk, const Worlds& worlds, count first_sample) {
    const bool may_decline = problem_.catalog.behaviour().may_decline();
    const Span<const node> visited = walk.nodes();
    const std::uint8_t* lane_of_visit = walk.lanes().data();
    node* nodes = room_for(nodes_, visited.size());
    std::uint8_t* lanes = room_for(lanes_, visited.size());
    std::uint8_t* layers = room_for(layers_, visited.size());
    std::uint8_t* met = room_for(met_, visited.size());
    std::array<std::uint8_t, max_lanes> nearer{};
    std::size_t size = 0;
    std::size_t visit = 0;
    for (const std::size_t end : walk.level_ends()) {
      std::size_t meetings = 0;
      for (; visit < end; ++visit) {
        const bool is_candidate = problem_.candidates.picks_out(nodes[size] = visited[visit]);
        layers[size] = nearer[lanes[size] = met[meetings] = lane_of_visit[visit]];
        // A walk that was cut at the size limit has no prices, so its nodes are left out.
        const bool is_cut = walk.ends()[lane_of_visit[visit]] != SIZE_MAX;
        bool takes_part = true;
        if (may_decline) {
          const word key = worlds.noise_key(first_sample + lane_of_visit[visit]);
          takes_part = is_candidate ? problem_.candidate_in(visited[visit], key) != no_node
                                    : problem_.takes_part(visited[visit], key);
        }
        size += is_candidate || is_cut || !takes_part ? 0 : 1;
        meetings += is_candidate && takes_part ? 1 : 0;
      }
      LaneFlags is_counted{};
      for (const std::uint8_t lane : Span(met, meetings))
        if (!std::exchange(is_counted[lane], true) && nearer[lane] + 1U < Member::most_layers)
          ++nearer[lane];
    }
    return {first_sample, {nodes, size}, lanes, ordered_ ? layers : nullptr};
  }

 private:
  const DualProblem& problem_;
  bool ordered_;
  std::vector<node> nodes_;
  std::vector<std::uint8_t> lanes_;
  std::vector<std::uint8_t> layers_;
  /// The lanes of the candidates at one depth.
  std::vector<std::uint8_t> met_;
};

}  // namespace welmax
