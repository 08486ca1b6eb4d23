// Weighted reverse reachable (RR) sets for finding seeds by whom they reach, and not only by how
// many. A set holds the nodes from which an *offer*, a set of items, would raise the objective at
// the root, given the seeds that are already placed. Any catalog is allowed.
//
// The sets assume that every item comes straight from its seed, so they only suggest candidates.
// Where users differ, a walk passes only through the users who could hold some of the offer.
#pragma once

#include "welmax/diffusion/noise_sampler.hpp"
#include "welmax/search/utility_table.hpp"
#include "welmax/selection/set_rules.hpp"

namespace welmax {

/// An offer that arrives before the items of the nearest placed seed may gain more than one that
/// arrives with them, and that more than a later one. A set's weight is the largest of these three
/// gains. It holds the nodes that are near enough to earn a uniformly drawn share of that weight,
/// so each node's expected weight is its own gain.
class GainSets final : public SetRule {
 public:
  /// A walk ends with the depth at which it has `large` nodes; if it has met no seed by then, it
  /// weighs 0. With a `group`, only the sets of that group's members weigh anything.
  GainSets(const Network& network, Catalog catalog, ItemSet offer, const Allocation& placed,
           count large, Group group = no_group);

  BatchWeights walk(ReverseWalk& walk, const Worlds& worlds, count first,
                    unsigned size) const override;
  std::uint32_t unit() const override { return 1U << 24; }

  /// Returns the objective that a weight of `unit()` stands for.
  double scale() const { return utilities_.unit() * unit(); }

 private:
  /// Walks and weighs a batch. passes(lane, node, depth) says whether the walk goes through a node,
  /// world_of(lane) gives the root's choices, and worth_alone(lane) is what the offer gains a root
  /// that meets no seed.
  template <class Passes, class WorldOf, class WorthAlone>
  BatchWeights weigh(ReverseWalk& walk, const Worlds& worlds, count first, unsigned size,
                     Passes passes, WorldOf world_of, WorthAlone worth_alone) const;

  Audience audience_;
  Group group_;
  Catalog catalog_;
  ItemSet offer_;
  SeedTable placed_;
  UtilityTable utilities_;
  NoiseSampler noise_;
  Worth mean_worth_;
  count large_;
};

}  // namespace welmax
