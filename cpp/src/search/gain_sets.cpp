#include "welmax/search/gain_sets.hpp"

namespace welmax {
namespace {

/// What a root ends with, as items come to it depth by depth.
struct Holding {
  void hear(ItemSet items, bool is_new_depth, const UtilityTable::World& world) {
    if (is_new_depth) before = held;
    held = world.choose(desired |= items, before);
  }

  ItemSet desired = 0;
  ItemSet held = 0;
  ItemSet before = 0;
};

/// One walk's root without the offer, and if that comes before or with the nearest seed's items.
struct Lane {
  Holding without;
  Holding early;
  Holding level;
  count size = 0;
  bool has_met = false;
  unsigned first_depth = 0;
  unsigned depth = 0;
};

}  // namespace

GainSets::GainSets(node num_nodes, Catalog catalog, ItemSet offer, const Allocation& placed,
                   count large)
    : catalog_(std::move(catalog)),
      offer_(offer & catalog_.all_items()),
      placed_({&placed, 1}, num_nodes, catalog_),
      utilities_(catalog_, placed_.items() | offer_, 0),
      mean_worth_(utilities_.mean_worth(offer_)),
      large_(large) {}

BatchWeights GainSets::walk(ReverseWalk& walk, const Worlds& worlds, count first,
                            unsigned size) const {
  std::array<Lane, max_lanes> lanes{};
  std::vector<std::size_t> level_begins;
  const auto world_of = [&](unsigned lane) {
    return UtilityTable::World(utilities_, (first + lane) & (utilities_.size() - 1));
  };
  walk.run(worlds, first, size, EveryNode(), [&](unsigned index, node v, unsigned depth) {
    if (depth == level_begins.size()) level_begins.push_back(walk.level_begin());
    Lane& lane = lanes[index];
    if (++lane.size >= large_ || !placed_.nodes().contains(v)) return lane.size >= large_;
    const UtilityTable::World world = world_of(index);
    if (!std::exchange(lane.has_met, true)) {
      lane.early.hear(offer_, true, world);
      lane.level.desired = offer_;
      lane.first_depth = depth;
      lane.depth = ~0U;
    }
    const bool is_new_depth = std::exchange(lane.depth, depth) != depth;
    ItemSet wanted = 0;
    for (Holding* holding : {&lane.without, &lane.early, &lane.level}) {
      holding->hear(placed_.at(v)[0], is_new_depth, world);
      wanted |= world.wanted(holding->held);
    }
    return wanted == 0;
  });
  level_begins.push_back(SIZE_MAX);
  BatchWeights weights;
  auto& ends = weights.ends.emplace();
  ends.fill(SIZE_MAX);
  for (unsigned index = 0; index < size; ++index) {
    const Lane& lane = lanes[index];
    if (!lane.has_met) {
      weights.gain[index] = lane.size < large_ ? static_cast<std::uint32_t>(mean_worth_) : 0;
      continue;
    }
    const UtilityTable::World world = world_of(index);
    const Worth now = world.worth(lane.without.held);
    const Worth late = world.worth(world.choose(lane.without.desired | offer_, lane.without.held));
    const Worth level = std::max({now, late, world.worth(lane.level.held)});
    const Worth early = std::max(level, lane.first_depth == 0 ? 0 : world.worth(lane.early.held));
    weights.gain[index] = static_cast<std::uint32_t>(early - now);
    const Worth aim = now + below(draw(worlds.root_coin(first + index), 0), weights.gain[index]);
    if (aim >= late) ends[index] = level_begins[lane.first_depth + (aim < level ? 1 : 0)];
  }
  return weights;
}

}  // namespace welmax
