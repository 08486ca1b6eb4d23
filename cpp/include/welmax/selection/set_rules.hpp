// The kinds of reverse reachable (RR) set. A *rule* walks a batch of samples (see reverse_walk.hpp)
// and gives each a weight, which is what is gained if a new seed is among the nodes that it
// visited.
//
// *Fixed* seeds are placed before the selection begins. *Sentinels* are new seeds that are chosen
// ahead because they lie in most large sets, so that walks can stop at them (Guo, Wang, Wei and
// Chen, SIGMOD 2020).
#pragma once

#include "welmax/diffusion/allocation.hpp"
#include "welmax/sampling/reverse_walk.hpp"

namespace welmax {

/// The weights of one batch. They are integers, so that their sums do not depend on the order of
/// addition.
struct BatchWeights {
  /// For each lane, the weight of its set.
  std::array<std::uint32_t, max_lanes> gain{};
  /// What the fixed seeds earn in the batch, in the same units.
  count settled = 0;
  /// What the sentinels earn in the batch.
  count guarded = 0;
  /// If present, gives for each lane the index from which its visits are no longer in the set.
  std::optional<std::array<std::size_t, max_lanes>> ends;

  /// Whether this visit is a member of a set whose weight is not 0.
  bool holds(unsigned lane, std::size_t visit) const {
    return (!ends || visit < (*ends)[lane]) && gain[lane] != 0;
  }
};

class SetRule {
 public:
  SetRule() = default;
  SetRule(const SetRule&) = delete;
  SetRule& operator=(const SetRule&) = delete;
  virtual ~SetRule() = default;

  /// Walks samples first to first + size - 1, and returns their weights. The sets are left in
  /// `walk`.
  virtual BatchWeights walk(ReverseWalk& walk, const Worlds& worlds, count first,
                            unsigned size) const = 0;
  /// Returns the integer weight that stands for 1.
  virtual std::uint32_t unit() const = 0;

  /// A set holds only the nodes that would take this up. MarginalSets and SentinelSets also stop
  /// only at such nodes.
  Invitation invitation;
};

/// Marginal RR sets (Banerjee, Chen and Lakshmanan, Algorithm 3): a set that meets a fixed seed
/// weighs 0, and any other 1. With no fixed seeds they are plain RR sets.
class MarginalSets final : public SetRule {
 public:
  MarginalSets(node num_nodes, Span<const node> fixed) : fixed_(num_nodes, fixed) {}
  /// Makes a rule for pilots, whose walks end when they have `large` nodes. With `only_large`, a
  /// walk finishes that depth, and all smaller sets weigh 0.
  MarginalSets(node num_nodes, Span<const node> fixed, count large, bool only_large)
      : fixed_(num_nodes, fixed), large_(large), only_large_(only_large) {}

  BatchWeights walk(ReverseWalk& walk, const Worlds& worlds, count first,
                    unsigned size) const override;
  std::uint32_t unit() const override { return 1; }

 private:
  NodeIndex fixed_;
  count large_ = 0;
  bool only_large_ = false;
};

/// Plain sets whose walks are cut at `large` nodes, which spares walking a giant part. A cut set is
/// credited to the sentinels, as if any seed would cover it. So a pool of these sets gives an upper
/// bound on the best seeds' cover.
class CutSets final : public SetRule {
 public:
  CutSets(node /*num_nodes*/, count large) : large_(large) {}

  BatchWeights walk(ReverseWalk& walk, const Worlds& worlds, count first,
                    unsigned size) const override;
  std::uint32_t unit() const override { return 1; }

 private:
  count large_;
};

/// Marginal sets that also stop at sentinels. A set is credited to the fixed seeds if one is no
/// farther from its root than any sentinel, and otherwise to the sentinels.
class SentinelSets final : public SetRule {
 public:
  SentinelSets(node num_nodes, Span<const node> fixed, Span<const node> sentinels);

  BatchWeights walk(ReverseWalk& walk, const Worlds& worlds, count first,
                    unsigned size) const override;
  std::uint32_t unit() const override { return 1; }

 private:
  std::vector<node> sentinels_;
  NodeIndex stops_;
};

/// An item's utility, conditioned on the worlds in which it is adopted alone. When only those
/// worlds are drawn, an item that is rarely wanted needs no more samples than one that always is.
class WhenAdopted {
 public:
  WhenAdopted(const Catalog& catalog, unsigned item);

  /// Returns the probability of those worlds.
  double share() const { return 1 - share_refused_; }
  /// Returns a quantile of the item's utility among those worlds.
  double quantile(double share) const;
  double utility(word noise_key) const { return quantile(unit_interval(draw(noise_key, index_))); }
  /// Draws the item's noise from those worlds, and the noise of `others` as usual.
  void draw_world(word noise_key, ItemSet others, NoiseWorld& noise_world) const;

 private:
  unsigned index_;
  Item item_;
  double share_refused_;
};

/// Weighted RR sets (Banerjee, Chen and Lakshmanan, Definition 2) for one item under pure
/// competition. The walk ends with the first depth at which a fixed seed adopts, and the weight is
/// what the root gains by holding the item instead. For a superior item, n * scale() * the mean
/// covered weight is an unbiased estimate of marginal welfare. For any other item, a world in which
/// the root would lose counts as 0.
class WelfareSets final : public SetRule {
 public:
  WelfareSets(node num_nodes, Catalog catalog, unsigned item, const Allocation& fixed);

  BatchWeights walk(ReverseWalk& walk, const Worlds& worlds, count first,
                    unsigned size) const override;
  std::uint32_t unit() const override { return 1U << 20; }

  /// Returns the welfare that a weight of `unit()` stands for, or 0 if the item can add none.
  double scale() const { return top_utility_ * own_.share(); }

 private:
  std::uint32_t weight_of(double utility) const;

  Catalog catalog_;
  WhenAdopted own_;
  SeedTable fixed_;
  double top_utility_ = 0;
};

/// TCIM's sets (Lin and Lui, 2015): the nodes from which one item would win the root, if nobody
/// could hold two. They are nearer than any fixed seed that adopts, or equally near if the item is
/// preferred. A root that adopts the item already weighs 0. Every root that adopts anything from
/// the fixed seeds is credited to them.
class AdopterSets final : public SetRule {
 public:
  AdopterSets(node num_nodes, const Catalog& catalog, unsigned item, const Allocation& fixed);

  BatchWeights walk(ReverseWalk& walk, const Worlds& worlds, count first,
                    unsigned size) const override;
  std::uint32_t unit() const override { return 1; }

 private:
  Catalog exclusive_;
  unsigned item_;
  WhenAdopted own_;
  SeedTable fixed_;
};

}  // namespace welmax
