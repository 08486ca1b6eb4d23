// A sketch's or a world's live arcs, each turned round.
#pragma once

#include "core/group_by_key.hpp"
#include "welmax/sampling/sketch.hpp"

namespace welmax {

class TurnedArcs {
 public:
  /// Turns these arcs, in place of any before. In the result, a node's row has its in-neighbours.
  Sketch of(const Sketch& arcs) {
    offsets_.assign(count{arcs.size} + 2, 0);
    const auto room = [&](count size) {
      tellers_.resize(size);
      return tellers_.data();
    };
    group_by_key(offsets_, room, [&](auto add) {
      for (node u = 0; u < arcs.size; ++u)
        for (const node v : arcs.told_by(u)) add(v, u);
    });
    return {arcs.size, offsets_.data(), tellers_.data()};
  }

  Span<const node> tellers_of(node v) const {
    return {tellers_.data() + offsets_[v], offsets_[v + 1] - offsets_[v]};
  }
  count bytes() const { return 4 * (offsets_.size() + tellers_.size()); }

 private:
  std::vector<std::uint32_t> offsets_;
  std::vector<node> tellers_;
};

}  // namespace welmax
