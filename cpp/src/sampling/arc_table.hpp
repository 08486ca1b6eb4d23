// A node's arcs as an alias table (Walker, 1977) of 8 bytes an arc, which replaces the arcs.
//
// Each slot holds one arc's neighbour, and 32 bits that say how often a dart stays there and at
// which slot it ends otherwise. A weak arc stands just before the strong one that fills its slot,
// so the second slot is mostly in the same cache line. The table's mass is split into 2^31 to 2^32
// whole units, with the rounding carried from arc to arc.
#pragma once

#include <vector>

#include "welmax/core/types.hpp"

namespace welmax {

struct ArcSlot {
  node neighbour;
  /// A threshold above the place of the other slot. The place after the last is a miss.
  std::uint32_t odds;

  /// Where a dart ends that landed here, at `place` in a table of `width`.
  std::uint32_t end_of_dart(std::uint32_t place, std::uint32_t width, std::uint32_t bits) const {
    const std::uint32_t mask = ~0U >> __builtin_clz(width);
    const std::uint32_t other = odds & mask;
    return other ^ ((other ^ place) & (0U - unsigned{(bits | mask) < odds}));
  }
};

struct MassAt {
  node neighbour;
  double mass;
};

/// A table of one slot, which is hit with this probability.
ArcSlot coin_slot(node neighbour, double probability);

/// One thread's.
class ArcTableWriter {
 public:
  /// A dart ends at each arc with its mass over `total`, which is at least their sum.
  void write(Span<const MassAt> arcs, double total, ArcSlot* slots);

 private:
  struct Share {
    node neighbour;
    std::uint32_t units;
  };

  std::vector<Share> shares_;
};

}  // namespace welmax
