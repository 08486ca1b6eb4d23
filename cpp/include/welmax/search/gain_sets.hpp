// Weighted RR sets for finding seeds by whom they reach, not by how many: the nodes from which an
// offer would raise the root's utility, beside any allocation of any catalog.
//
// They take every item to come straight from its seed, so they only suggest candidates.
#pragma once

#include "welmax/search/utility_table.hpp"
#include "welmax/selection/set_rules.hpp"

namespace welmax {

/// An offer that comes before the nearest seed's items may gain more than one that comes with them,
/// and that more than a later one. A set weighs the most of the three, and holds the nodes that are
/// early enough for a uniformly chosen share of it.
class GainSets final : public SetRule {
 public:
  /// A walk ends with the depth at which it has `large` nodes. If it has met no seed, it weighs 0.
  GainSets(node num_nodes, Catalog catalog, ItemSet offer, const Allocation& placed, count large);

  BatchWeights walk(ReverseWalk& walk, const Worlds& worlds, count first,
                    unsigned size) const override;
  std::uint32_t unit() const override { return 1U << 24; }

  /// The utility that a weight of 1 stands for.
  double scale() const { return utilities_.unit() * unit(); }

 private:
  Catalog catalog_;
  ItemSet offer_;
  SeedTable placed_;
  UtilityTable utilities_;
  Worth mean_worth_;
  count large_;
};

}  // namespace welmax
