// Under payoffs, the bound is on what new seeds gain over the fixed seeds alone. So each sample's
// cascade is first run with only the fixed seeds. That gives the root's *prospect*: its payoff in
// that cascade, and how near a new seed must be to change it. docs/certificate.md has the
// arguments.
#pragma once

#include "certificate/dual_problem.hpp"
#include "diffusion/lane_worlds.hpp"
#include "welmax/diffusion/cascade.hpp"

namespace welmax {

/// What new seeds could change for one root. The defaults rule nothing out.
struct Prospect {
  /// The items whose seeds the walk must look for. There are none if the root cannot gain.
  ItemSet sought = ~ItemSet{0};
  /// Whether a new seed can help without its item reaching the root, by stopping another item on
  /// the way.
  bool can_block = false;
  /// A seed at a greater depth than this cannot change the root's bundle, unless a nearer one does
  /// too.
  unsigned horizon = no_deadline;
  /// The items whose seeds can change it from exactly that depth.
  ItemSet at_horizon = ~ItemSet{0};
  /// The root's payoff under the fixed seeds alone, or a lower bound on that.
  double baseline = 0;
  /// The items that may reach the root from elsewhere, once any new seed is in the sample.
  ItemSet unlocked = 0;
  /// Whether the walk was cut before the outcome under the fixed seeds was known.
  bool is_unknown = false;
  /// The items that the root gets free as a fixed seed.
  ItemSet gifts = 0;
};

/// Returns the highest and the lowest payoff that the user could end with, if only these items
/// came and it got the `gifts` free.
std::pair<double, double> payoff_range(const Catalog& catalog, const NoiseWorld& user,
                                       ItemSet items, ItemSet gifts);

/// Each thread needs its own.
class ProspectFinder {
 public:
  ProspectFinder(const Upstream& upstream, const DualProblem& problem, Context& context,
                 int thread);

  /// Writes the prospects of `size` samples from `first` on, except in the `skipped` lanes. The
  /// others must have entered their worlds.
  void find(const Worlds& worlds, count first, unsigned size, const LaneFlags& skipped,
            LaneWorlds& entered, Prospect* prospects);

 private:
  struct Lane {
    CandidateLimit::Met met;
    count size = 0;
    /// The fixed seeds' items that were met.
    ItemSet fixed = 0;
    /// The last depth that was walked, if there is more behind it.
    unsigned stopped_at = no_deadline;
  };

  /// Whether every user adopts only one item, the best of those that arrive first.
  bool takes_nearest(const NoiseWorld& shared) const {
    return shortcut::by_depths.applies(problem_.catalog) && shared.exclusive(all_);
  }
  void walk_to_fixed_seeds(const Worlds& worlds, count first, unsigned size,
                           const LaneFlags& skipped, const LaneWorlds& entered);
  /// Returns the bundle that the lane's root ends with under the fixed seeds, and the round in
  /// which it adopts that.
  std::pair<ItemSet, unsigned> run_fixed(unsigned lane, const UserWorld& users);
  Prospect prospect_of(unsigned lane, LaneWorlds& entered);

  const DualProblem& problem_;
  ItemSet all_;
  ItemSet all_fixed_ = 0;
  ReverseWalk walk_;
  SketchCutter cutter_;
  /// Whether `cutter_` has loaded the current walk.
  bool is_cut_ = false;
  Cascade cascade_;
  Allocation seeds_;
  std::array<Lane, max_lanes> lanes_{};
};

}  // namespace welmax
