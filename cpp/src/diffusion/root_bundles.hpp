// Finds exactly what the roots of reverse samples adopt where users differ, without walking further
// than that takes. A walk stops once no item could come from further (see carried_items.hpp), or
// else at some size. The cascade is then run on what has been walked.
//
// The users at the edge of such a sketch may hear of items from beyond it. That *doubt* moves one
// arc in each round, as items do. It ends at a user who could hold none of the items in doubt, or
// who has made its last choice before then. If it never gets to the root, the root's bundle is
// right. Otherwise the sample is walked again, and further.
#pragma once

#include "carried_items.hpp"
#include "welmax/diffusion/cascade.hpp"

namespace welmax {

/// Each thread needs its own.
class RootBundles {
 public:
  /// There is a *column* for each of the `width` allocations in `seeds`.
  RootBundles(const Upstream& upstream, const SeedTable& seeds, std::size_t width,
              ReverseWalk& walk, LaneWorlds& worlds);

  /// Enters the worlds of a batch of samples, and finds their bundles. Returns the visits taken.
  count find(const Worlds& worlds, count first, unsigned size);
  ItemSet held(unsigned lane, std::size_t column) const { return held_[lane * width_ + column]; }

 private:
  /// Walks the lanes that are not `done`, and stops each after the depth at which it has `most`
  /// visits.
  void walk(const Worlds& worlds, count first, unsigned size, const LaneFlags& done, count most);
  /// Sets the lane's bundles, and returns whether they are all beyond doubt.
  bool settle(unsigned lane);
  bool settle(unsigned lane, std::size_t column);
  /// Whether doubt about these items gets to the root, in the cascade that has just run.
  bool is_in_doubt(unsigned lane, ItemSet items);

  const Audience& audience_;
  unsigned deadline_;
  const SeedTable& seeds_;
  std::size_t width_;
  ReverseWalk& walk_;
  LaneWorlds& worlds_;
  CarriedItems carried_;
  SketchCutter cutter_;
  Cascade cascade_;
  std::vector<ItemSet> held_;
  /// For each lane, its visits, those of them at its edge, and the depth of that edge.
  std::array<count, max_lanes> sizes_{};
  std::array<node, max_lanes> edges_{};
  std::array<unsigned, max_lanes> depths_{};
  /// These describe the users of one sketch: the seeds, the round of each one's last adoption, and
  /// the items of which it is in doubt.
  std::vector<node> seeded_;
  Allocation local_seeds_;
  std::vector<word> state_;
  std::vector<unsigned> rounds_;
  std::vector<ItemSet> doubted_;
  std::vector<Seed> spreading_;
};

}  // namespace welmax
