// The kinds of reverse reachable (RR) set. A rule walks a batch of samples and gives each a weight:
// what is gained if a new seed is among the nodes it visited.
#pragma once

#include "welmax/diffusion/allocation.hpp"
#include "welmax/sampling/reverse_walk.hpp"

namespace welmax {

/// Weights are whole numbers, so that their sums do not depend on the order of adding.
struct BatchWeights {
  std::array<std::uint32_t, max_lanes> gain{};
  /// What the fixed seeds earn in the batch, in the same units.
  count settled = 0;
  /// What the sentinels earn.
  count guarded = 0;
  /// By lane, if it is there: visits from this one on are not in the set.
  std::optional<std::array<std::size_t, max_lanes>> ends;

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

  virtual BatchWeights walk(ReverseWalk& walk, const Worlds& worlds, count first,
                            unsigned size) const = 0;
  /// The weight that stands for 1.
  virtual std::uint32_t unit() const = 0;
};

/// Marginal RR sets (Banerjee, Chen and Lakshmanan, Algorithm 3): a set that meets a fixed seed
/// weighs 0, and any other 1. With no fixed seeds they are plain RR sets.
class MarginalSets final : public SetRule {
 public:
  MarginalSets(node num_nodes, Span<const node> fixed) : fixed_(num_nodes, fixed) {}
  /// For pilots: a walk ends when it has `large` nodes. With `only_large` it finishes that depth,
  /// and all other sets weigh 0.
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

/// Plain sets that are cut at the giant: a walk ends when it has `large`
/// nodes, and the set is put down to the sentinels, as if any seed would cover it. So what a pool
/// of them says of the best seeds is an upper bound.
class CutSets final : public SetRule {
 public:
  CutSets(node /*num_nodes*/, count large) : large_(large) {}

  BatchWeights walk(ReverseWalk& walk, const Worlds& worlds, count first,
                    unsigned size) const override;
  std::uint32_t unit() const override { return 1; }

 private:
  count large_;
};

/// Marginal sets that also stop at sentinels: new seeds that were chosen ahead. A set is put down
/// to the fixed seeds if they are no farther from its root than any sentinel.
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

/// An item's utility in the worlds where it is adopted alone. Drawing only those, an item that is
/// rarely wanted needs no more samples than one that always is.
class WhenAdopted {
 public:
  WhenAdopted(const Catalog& catalog, unsigned item);

  /// The share of all worlds that these are.
  double share() const { return 1 - share_refused_; }
  double quantile(double share) const;
  double utility(word noise_key) const { return quantile(unit_interval(draw(noise_key, index_))); }
  /// Puts `noise_world` in such a world, as far as the item and `others` go.
  void draw_world(word noise_key, ItemSet others, NoiseWorld& noise_world) const;

 private:
  unsigned index_;
  Item item_;
  double share_refused_;
};

/// Weighted RR sets (Definition 2) for one item under pure competition. The walk ends with the
/// first depth at which a fixed seed adopts, and the weight is what the root gains by holding the
/// item instead. For a superior item, n * scale() * the mean covered weight is an unbiased estimate
/// of marginal welfare; for any other, a world in which the root would lose counts as 0.
class WelfareSets final : public SetRule {
 public:
  WelfareSets(node num_nodes, Catalog catalog, unsigned item, const Allocation& fixed);

  BatchWeights walk(ReverseWalk& walk, const Worlds& worlds, count first,
                    unsigned size) const override;
  std::uint32_t unit() const override { return 1U << 20; }

  /// The welfare that a weight of 1 stands for; 0 if the item can add none.
  double scale() const { return top_utility_ * own_.share(); }

 private:
  std::uint32_t weight_of(double utility) const;

  Catalog catalog_;
  WhenAdopted own_;
  SeedTable fixed_;
  double top_utility_ = 0;
};

/// TCIM's sets (Lin and Lui, 2015): the nodes from which one item would win the root, if nobody
/// could hold two. Those are nearer than any fixed seed that adopts, or as near if the item is
/// preferred. A root that already takes the item weighs 0. Any that takes something is settled.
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
