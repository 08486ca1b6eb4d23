#include "welmax/search/gain_sets.hpp"

#include "diffusion/depth_fold.hpp"
#include "diffusion/lane_worlds.hpp"
#include "diffusion/shortcuts.hpp"

namespace welmax {
namespace {

/// One lane's root in three cases: `without` the offer, with the offer arriving `early`, before the
/// nearest seed's items, and with it arriving `level` with them.
struct Lane {
  DepthFold without;
  DepthFold early;
  DepthFold level;
  count size = 0;
  bool has_met = false;
  unsigned first_depth = 0;
};

/// Answers for a root with utilities of its own, as a UtilityTable::World does for any root.
struct OwnWorld {
  ItemSet choose(ItemSet desired, ItemSet held) const { return user.choose(desired, held); }
  Worth worth(ItemSet held) const { return table.worth(user, weight, held); }
  ItemSet wanted(ItemSet held) const { return held == 0 ? items : user.wanted(held, items); }

  const NoiseWorld& user;
  const UtilityTable& table;
  double weight;
  ItemSet items;
};

}  // namespace

GainSets::GainSets(const Network& network, Catalog catalog, ItemSet offer, const Allocation& placed,
                   count large, Group group)
    : audience_(network.audience()),
      group_(group),
      catalog_(std::move(catalog)),
      offer_(offer & catalog_.all_items()),
      placed_({&placed, 1}, network.num_nodes(), catalog_),
      utilities_(catalog_, placed_.items() | offer_, 0),
      noise_(catalog_, placed_.items() | offer_),
      mean_worth_(utilities_.mean_worth(offer_)),
      large_(large) {}

template <class Passes, class WorldOf, class WorthAlone>
BatchWeights GainSets::weigh(ReverseWalk& walk, const Worlds& worlds, count first, unsigned size,
                             Passes passes, WorldOf world_of, WorthAlone worth_alone) const {
  std::array<Lane, max_lanes> lanes{};
  std::vector<std::size_t> level_begins;
  const auto counts = [&](unsigned lane, node v, unsigned depth) {
    return (depth != 0 || group_ == no_group || audience_.group(v) == group_) &&
           passes(lane, v, depth);
  };
  walk.run_through(worlds, first, size, counts, [&](unsigned index, node v, unsigned depth) {
    if (depth == level_begins.size()) level_begins.push_back(walk.level_begin());
    Lane& lane = lanes[index];
    if (++lane.size >= large_ || !placed_.nodes().contains(v)) return lane.size >= large_;
    const ItemSet seeded =
        catalog_.behaviour().accepted(v, placed_.at(v)[0], worlds.noise_key(first + index));
    if (seeded == 0) return false;
    const auto world = world_of(index);
    if (!std::exchange(lane.has_met, true)) {
      lane.early.hear(offer_, no_deadline, world);  // in a round of its own
      lane.level.desired = offer_;
      lane.first_depth = depth;
    }
    ItemSet wanted = 0;
    for (DepthFold* holding : {&lane.without, &lane.early, &lane.level}) {
      holding->hear(seeded, depth, world);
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
      const Worth worth = lane.size != 0 && lane.size < large_ ? worth_alone(index) : 0;
      weights.gain[index] = static_cast<std::uint32_t>(std::max<Worth>(worth, 0));
      continue;
    }
    const auto world = world_of(index);
    const Worth now = world.worth(lane.without.held);
    const Worth late = world.worth(world.choose(lane.without.desired | offer_, lane.without.held));
    const Worth level = std::max({now, late, world.worth(lane.level.held)});
    const Worth early =
        lane.first_depth == 0 ? level : std::max(level, world.worth(lane.early.held));
    weights.gain[index] = static_cast<std::uint32_t>(early - now);
    // The set keeps the nodes whose gain exceeds a uniform draw below its weight.
    const Worth aim = now + below(draw(worlds.root_coin(first + index), 0), weights.gain[index]);
    if (aim >= late) ends[index] = level_begins[lane.first_depth + (aim < level ? 1 : 0)];
  }
  return weights;
}

BatchWeights GainSets::walk(ReverseWalk& walk, const Worlds& worlds, count first,
                            unsigned size) const {
  if (shortcut::alike_choices.applies(catalog_)) {
    const auto world_of = [&](unsigned lane) {
      return UtilityTable::World(utilities_, (first + lane) & (utilities_.size() - 1));
    };
    return weigh(
        walk, worlds, first, size, [](unsigned, node, unsigned) { return true; }, world_of,
        [&](unsigned) { return mean_worth_; });
  }
  const ItemSet items = placed_.items() | offer_;
  LaneWorlds lanes(catalog_, items, &noise_);
  const auto passes = [&](unsigned lane, node v, unsigned depth) {
    if (depth == 0) lanes.enter(lane, v, worlds.noise_key(first + lane));
    return (depth != 0 && placed_.nodes().contains(v)) ||
           lanes.could_hold(lane, v, depth == 0 ? offer_ : lanes.told(lane, v, offer_)) != 0;
  };
  const auto world_of = [&](unsigned lane) {
    return OwnWorld{lanes.of_root(lane), utilities_, lanes.weight(lane), items};
  };
  const auto worth_alone = [&](unsigned lane) {
    const OwnWorld world = world_of(lane);
    return world.worth(world.choose(offer_, 0));
  };
  return weigh(walk, worlds, first, size, passes, world_of, worth_alone);
}

}  // namespace welmax
