#include "welmax/sampling/sketch.hpp"

#include <numeric>

#include "core/group_by_key.hpp"

namespace welmax {

void SketchCutter::load(const ReverseWalk& walk) {
  const Span<const std::uint8_t> lanes = walk.lanes();
  starts_.fill(0);
  for (const std::uint8_t lane : lanes) ++starts_[lane + 1U];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  node* nodes = room_for(nodes_, lanes.size());
  std::uint32_t* places = room_for(places_, lanes.size());
  auto next = starts_;
  for (std::size_t visit = 0; visit < lanes.size(); ++visit)
    nodes[places[visit] = next[lanes[visit]]++] = walk.nodes()[visit];

  offsets_.assign(lanes.size() + 2, 0);
  const auto room = [&](count size) { return room_for(targets_, size); };
  group_by_key(offsets_, room, [&](auto add) {
    for (const ReverseWalk::Arc& arc : walk.arcs())
      add(places[arc.source], places[arc.target] - starts_[lanes[arc.target]]);
  });
}

Sketch SketchCutter::cut(unsigned lane) const {
  const std::uint32_t begin = starts_[lane];
  return {starts_[lane + 1] - begin, &offsets_[begin], targets_.data()};
}

}  // namespace welmax
