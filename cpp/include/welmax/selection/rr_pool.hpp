// A growing collection of RR sets, kept as the walk made them: 5 bytes for each member, in no
// order, and with no inverted index, which selection builds for the few nodes that need one.
// A set of weight 0 counts toward the size, but its members are not kept.
#pragma once

#include "welmax/sampling/network.hpp"
#include "welmax/selection/set_rules.hpp"
#include "welmax/selection/world_sets.hpp"

namespace welmax {

/// The sets of one batch: members[i] is in set lanes[i].
struct SetBatch {
  Span<const node> members;
  const std::uint8_t* lanes;
  /// By lane; null where every weight is 1.
  const std::uint32_t* weights;
  unsigned width;

  std::uint32_t weight(unsigned lane) const { return weights == nullptr ? 1 : weights[lane]; }
};

class RRPool {
 public:
  /// `network` must outlive the pool. If there are `eligible` nodes, no others are kept in a set.
  RRPool(const Network& network, std::shared_ptr<const SetRule> rule, const Worlds& worlds,
         std::optional<NodeIndex> eligible = std::nullopt)
      : network_(network),
        rule_(std::move(rule)),
        worlds_(worlds),
        eligible_(std::move(eligible)) {}

  /// A pool whose samples are whole worlds.
  explicit RRPool(const WorldSets& sets)
      : network_(sets.worlds->network()), world_sets_(sets), worlds_(sets.worlds->worlds()) {}

  /// Draws samples begin to end - 1. If it throws, the pool is still whole.
  void add(count begin, count end, Context& context);
  /// For a pool of a stream's first samples: draws the next, up to `samples` in all.
  void grow(count samples, Context& context) { add(size_, std::max(size_, samples), context); }

  count size() const { return size_; }
  node num_nodes() const { return network_.num_nodes(); }
  const std::vector<SetBatch>& batches() const { return batches_; }
  std::uint32_t unit() const { return rule_ ? rule_->unit() : world_sets_->worlds->unit(); }
  /// What the fixed seeds earn over all samples, in weight units.
  count settled() const { return settled_; }
  /// The same for the sentinels.
  count guarded() const { return guarded_; }
  /// The sets whose weight is not 0.
  count kept() const { return kept_; }
  /// Nodes visited, in sets that were kept or not.
  count visits() const { return visits_; }
  count bytes() const { return bytes_; }
  /// By node: the weight of the sets that hold it.
  Array<const count> node_weights(Context& context) const;

 private:
  static void require_room(count set_bytes, Context& context);
  void draw_wave(count first_sample, count added, Context& context);
  void draw_worlds(count first_world, count added, Context& context);

  const Network& network_;
  /// It has one of these two.
  std::shared_ptr<const SetRule> rule_;
  std::optional<WorldSets> world_sets_;
  Worlds worlds_;
  std::optional<NodeIndex> eligible_;
  std::vector<SetBatch> batches_;
  /// One for each thread.
  std::vector<Arena> arenas_;
  count size_ = 0;
  count settled_ = 0;
  count guarded_ = 0;
  count kept_ = 0;
  count visits_ = 0;
  count bytes_ = 0;
};

/// How many of these RR sets hold one of `seeds`. Each walk stops at its first seed,
/// and nothing is stored.
count count_reached(const Network& network, Span<const node> seeds, const SampleRange& range,
                    Context& context);

}  // namespace welmax
