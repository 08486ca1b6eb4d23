// A growing collection of reverse reachable (RR) sets. They are kept as the batched walk made them
// (see reverse_walk.hpp), at 5 bytes for each member and in no order. There is no inverted index;
// selection builds one for the few nodes that need it. A set of weight 0 counts towards the size,
// but its members are not kept.
#pragma once

#include "welmax/sampling/network.hpp"
#include "welmax/selection/set_rules.hpp"
#include "welmax/selection/world_sets.hpp"

namespace welmax {

/// The `width` sets of one batch. members[i] is in set number lanes[i].
struct SetBatch {
  Span<const node> members;
  const std::uint8_t* lanes;
  /// Each set's weight, or null if every weight is 1.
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

  /// Makes a pool whose samples are whole shared worlds, each of which gives many sets.
  explicit RRPool(const WorldSets& sets)
      : network_(sets.worlds->network()), world_sets_(sets), worlds_(sets.worlds->worlds()) {}

  /// Draws samples begin to end - 1. If it throws, the pool is still valid.
  void add(count begin, count end, Context& context);
  /// Draws the next samples of the stream, up to `samples` in all. The pool must hold exactly the
  /// stream's first samples.
  void grow(count samples, Context& context) { add(size_, std::max(size_, samples), context); }

  /// Returns the number of samples drawn.
  count size() const { return size_; }
  node num_nodes() const { return network_.num_nodes(); }
  const std::vector<SetBatch>& batches() const { return batches_; }
  /// Returns the integer weight that stands for 1.
  std::uint32_t unit() const { return rule_ ? rule_->unit() : world_sets_->worlds->unit(); }
  /// Returns the weight that the fixed seeds earn over all samples.
  count fixed_weight() const { return fixed_weight_; }
  /// Returns the weight that the sentinels (see set_rules.hpp) earn over all samples.
  count sentinel_weight() const { return sentinel_weight_; }
  /// The names of those two in releases 0.2 and 0.3.
  count settled() const { return fixed_weight(); }
  count guarded() const { return sentinel_weight(); }
  /// Returns the number of sets whose weight is not 0.
  count kept() const { return kept_; }
  /// Returns the number of nodes visited, whether or not their sets were kept.
  count visits() const { return visits_; }
  count bytes() const { return bytes_; }
  /// Returns, for each node, the total weight of the sets that hold it.
  Array<const count> node_weights(Context& context) const;

 private:
  static void require_room(count set_bytes, Context& context);
  void draw_wave(count first_sample, count added, Context& context);
  void draw_worlds(count first_world, count added, Context& context);

  const Network& network_;
  /// Exactly one of these two is set.
  std::shared_ptr<const SetRule> rule_;
  std::optional<WorldSets> world_sets_;
  Worlds worlds_;
  std::optional<NodeIndex> eligible_;
  std::vector<SetBatch> batches_;
  /// The sets' memory, with one arena for each thread.
  std::vector<Arena> arenas_;
  count size_ = 0;
  count fixed_weight_ = 0;
  count sentinel_weight_ = 0;
  count kept_ = 0;
  count visits_ = 0;
  count bytes_ = 0;
};

/// Returns how many of these samples' RR sets hold one of `seeds`. Each walk stops at its first
/// seed, and nothing is stored.
count count_reached(const Network& network, Span<const node> seeds, const SampleRange& range,
                    Context& context);
/// The same, for seeds who count only where they take up the invitation.
count count_reached(const Network& network, Span<const node> seeds, const Invitation& invitation,
                    const SampleRange& range, Context& context);

}  // namespace welmax
