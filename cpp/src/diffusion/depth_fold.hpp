// The root's bundle under `shortcut::by_depths`, where each item comes straight from its seed.
#pragma once

#include "welmax/diffusion/catalog.hpp"

namespace welmax {

/// Folds the seeds of one sample, from the nearest on, into what its root holds.
struct DepthFold {
  /// Adds a seed's items. Those of one depth arrive in one round, so the root chooses among them.
  template <class World>
  void hear(ItemSet items, unsigned at_depth, const World& world) {
    if (std::exchange(depth, at_depth) != at_depth) held_before = held;
    held = world.choose(desired |= items, held_before);
  }

  ItemSet desired = 0;
  ItemSet held = 0;
  /// What the root held before the items of the last seed's `depth` came.
  ItemSet held_before = 0;
  unsigned depth = 0;
};

}  // namespace welmax
