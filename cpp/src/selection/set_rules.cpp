#include "welmax/selection/set_rules.hpp"

namespace welmax {

BatchWeights MarginalSets::walk(ReverseWalk& walk, const Worlds& worlds, count first,
                                unsigned size) const {
  BatchWeights weights;
  std::fill_n(weights.gain.begin(), size, 1);
  const auto meet = [&](unsigned lane, node v, unsigned) {
    if (!invitation.is_taken(v, worlds.noise_key(first + lane))) return Stop::no;
    weights.settled += std::exchange(weights.gain[lane], 0);
    return Stop::at_once;
  };
  if (large_ == 0) {
    walk.run(worlds, first, size, fixed_, meet);
    return weights;
  }
  std::array<count, max_lanes> sizes{};
  walk.run(worlds, first, size, EveryNode(), [&](unsigned lane, node v, unsigned depth) {
    if (fixed_.picks_out(v) && meet(lane, v, depth) == Stop::at_once) return Stop::at_once;
    // The caller of `only_large` looks for the nodes that large sets have in common, which needs
    // whole depths.
    return (only_large_ ? after_depth_if : at_once_if)(++sizes[lane] >= large_);
  });
  weights.ends = walk.ends();
  for (unsigned lane = 0; only_large_ && lane < size; ++lane)
    if (sizes[lane] < large_) weights.gain[lane] = 0;
  return weights;
}

BatchWeights CutSets::walk(ReverseWalk& walk, const Worlds& worlds, count first,
                           unsigned size) const {
  std::array<count, max_lanes> sizes{};
  walk.run(worlds, first, size, EveryNode(),
           [&](unsigned lane, node, unsigned) { return at_once_if(++sizes[lane] == large_); });
  BatchWeights weights;
  for (unsigned lane = 0; lane < size; ++lane)
    weights.guarded += 1 - (weights.gain[lane] = sizes[lane] < large_ ? 1 : 0);
  return weights;
}

SentinelSets::SentinelSets(node num_nodes, Span<const node> fixed, Span<const node> sentinels)
    : sentinels_(sentinels.begin(), sentinels.end()) {
  std::vector<node> stops = sentinels_;
  stops.insert(stops.end(), fixed.begin(), fixed.end());
  stops_ = NodeIndex(num_nodes, stops);
}

BatchWeights SentinelSets::walk(ReverseWalk& walk, const Worlds& worlds, count first,
                                unsigned size) const {
  BatchWeights weights;
  std::fill_n(weights.gain.begin(), size, 1);
  LaneFlags met_fixed{};
  walk.run(worlds, first, size, stops_, [&](unsigned lane, node v, unsigned) {
    if (!invitation.is_taken(v, worlds.noise_key(first + lane))) return Stop::no;
    weights.gain[lane] = 0;
    if (std::find(sentinels_.begin(), sentinels_.end(), v) == sentinels_.end())
      met_fixed[lane] = true;
    return met_fixed[lane] || stops_.size() == sentinels_.size() ? Stop::at_once
                                                                 : Stop::after_depth;
  });
  for (unsigned lane = 0; lane < size; ++lane)
    (met_fixed[lane] ? weights.settled : weights.guarded) += 1 - weights.gain[lane];
  return weights;
}

WhenAdopted::WhenAdopted(const Catalog& catalog, unsigned item) : index_(item) {
  if (item >= catalog.size()) throw InputError("the item is not in the catalog");
  item_ = catalog.item(item);
  share_refused_ = item_.noise.share_below(-item_.utility);
}

double WhenAdopted::quantile(double share) const {
  return item_.utility + item_.noise.quantile(share_refused_ + (1 - share_refused_) * share);
}

void WhenAdopted::draw_world(word noise_key, ItemSet others, NoiseWorld& noise_world) const {
  noise_world.draw_world(noise_key, others);
  noise_world.set_noise(index_, utility(noise_key) - item_.utility);
}

WelfareSets::WelfareSets(node num_nodes, Catalog catalog, unsigned item, const Allocation& fixed)
    : catalog_(std::move(catalog)), own_(catalog_, item), fixed_({&fixed, 1}, num_nodes, catalog_) {
  if (own_.share() == 0) return;
  // An unbounded noise has no maximum, so a high quantile is used, and rare weights exceed the
  // unit.
  top_utility_ = std::max(0.0, own_.quantile(catalog_.item(item).noise.is_bounded() ? 1 : 0.999));
}

std::uint32_t WelfareSets::weight_of(double utility) const {
  if (top_utility_ == 0) return 0;
  return static_cast<std::uint32_t>(std::clamp(utility / top_utility_ * unit() + 0.5, 0.0, 0x1p31));
}

BatchWeights WelfareSets::walk(ReverseWalk& walk, const Worlds& worlds, count first,
                               unsigned size) const {
  std::array<double, max_lanes> rival{};
  NoiseWorld noise_world(catalog_);
  walk.run(worlds, first, size, fixed_.nodes(), [&](unsigned lane, node v, unsigned) {
    const ItemSet seeded = fixed_.at(v)[0];
    own_.draw_world(worlds.noise_key(first + lane), seeded, noise_world);
    const ItemSet adopted = noise_world.choose(seeded, 0);
    rival[lane] = std::max(rival[lane], noise_world.utility(adopted));
    return adopted != 0;
  });
  BatchWeights weights;
  for (unsigned lane = 0; lane < size; ++lane) {
    weights.gain[lane] = weight_of(own_.utility(worlds.noise_key(first + lane)) - rival[lane]);
    weights.settled += std::min(unit(), weight_of(rival[lane]));
  }
  return weights;
}

AdopterSets::AdopterSets(node num_nodes, const Catalog& catalog, unsigned item,
                         const Allocation& fixed)
    : exclusive_(catalog.items(), {}),
      item_(item),
      own_(catalog, item),
      fixed_({&fixed, 1}, num_nodes, catalog) {}

BatchWeights AdopterSets::walk(ReverseWalk& walk, const Worlds& worlds, count first,
                               unsigned size) const {
  BatchWeights weights;
  std::fill_n(weights.gain.begin(), size, 1);
  auto& ends = weights.ends.emplace();
  ends.fill(SIZE_MAX);
  std::array<ItemSet, max_lanes> nearest{};
  NoiseWorld noise_world(exclusive_);
  walk.run(worlds, first, size, fixed_.nodes(), [&](unsigned lane, node v, unsigned) {
    const ItemSet seeded = nearest[lane] | fixed_.at(v)[0];
    own_.draw_world(worlds.noise_key(first + lane), seeded, noise_world);
    const ItemSet adopted = noise_world.choose(seeded, 0);
    if (adopted == 0) return false;
    weights.settled += std::exchange(nearest[lane], seeded) == 0 ? 1 : 0;
    weights.gain[lane] = adopted == bit(item_) ? 0 : 1;
    if (noise_world.choose(seeded | bit(item_), 0) != bit(item_)) ends[lane] = walk.level_begin();
    return true;
  });
  return weights;
}

}  // namespace welmax
