#include "welmax/selection/set_rules.hpp"

namespace welmax {

BatchWeights MarginalSets::walk(ReverseWalk& walk, const Worlds& worlds, count first,
                                unsigned size) const {
  BatchWeights weights;
  std::fill_n(weights.gain.begin(), size, 1);
  const auto meet = [&](unsigned lane, node, unsigned) {
    weights.settled += std::exchange(weights.gain[lane], 0);
    return true;
  };
  if (large_ == 0) {
    walk.run(worlds, first, size, fixed_, meet);
    return weights;
  }
  std::array<count, max_lanes> sizes{};
  walk.run(worlds, first, size, EveryNode(), [&](unsigned lane, node v, unsigned depth) {
    return (fixed_.contains(v) && meet(lane, v, depth)) || ++sizes[lane] >= large_;
  });
  for (unsigned lane = 0; only_large_ && lane < size; ++lane)
    if (sizes[lane] < large_) weights.gain[lane] = 0;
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
    weights.gain[lane] = 0;
    if (std::find(sentinels_.begin(), sentinels_.end(), v) == sentinels_.end())
      met_fixed[lane] = true;
    return true;
  });
  for (unsigned lane = 0; lane < size; ++lane)
    (met_fixed[lane] ? weights.settled : weights.guarded) += 1 - weights.gain[lane];
  return weights;
}

WelfareSets::WelfareSets(node num_nodes, Catalog catalog, unsigned item, const Allocation& fixed)
    : catalog_(std::move(catalog)), item_(item), fixed_({&fixed, 1}, num_nodes, catalog_) {
  if (item >= catalog_.size()) throw InputError("the item is not in the catalog");
  const Noise& noise = catalog_.item(item).noise;
  share_refused_ = noise.share_below(-catalog_.item(item).utility);
  if (share_refused_ == 1) return;
  // An unbounded noise has no top, so its rare larger weights exceed 1.
  top_utility_ = std::max(0.0, item_utility(noise.is_bounded() ? 1 : 0.999));
}

double WelfareSets::item_utility(double share_of_adopting_worlds) const {
  const Item& item = catalog_.item(item_);
  return item.utility +
         item.noise.quantile(share_refused_ + (1 - share_refused_) * share_of_adopting_worlds);
}

std::uint32_t WelfareSets::weight_of(double utility) const {
  if (top_utility_ == 0) return 0;
  return static_cast<std::uint32_t>(std::clamp(utility / top_utility_ * unit() + 0.5, 0.0, 0x1p31));
}

BatchWeights WelfareSets::walk(ReverseWalk& walk, const Worlds& worlds, count first,
                               unsigned size) const {
  std::array<double, max_lanes> own{};
  std::array<double, max_lanes> rival{};
  for (unsigned lane = 0; lane < size; ++lane)
    own[lane] = item_utility(unit_interval(draw(worlds.noise_key(first + lane), item_)));
  Tastes tastes(catalog_);
  walk.run(worlds, first, size, fixed_.nodes(), [&](unsigned lane, node v, unsigned) {
    const ItemSet seeded = fixed_.at(v)[0];
    tastes.draw_world(worlds.noise_key(first + lane), seeded);
    tastes.set_noise(item_, own[lane] - catalog_.item(item_).utility);
    const ItemSet adopted = tastes.choose(seeded, 0);
    rival[lane] = std::max(rival[lane], tastes.utility(adopted));
    return adopted != 0;
  });
  BatchWeights weights;
  for (unsigned lane = 0; lane < size; ++lane) {
    weights.gain[lane] = weight_of(own[lane] - rival[lane]);
    weights.settled += std::min(unit(), weight_of(rival[lane]));
  }
  return weights;
}

}  // namespace welmax
