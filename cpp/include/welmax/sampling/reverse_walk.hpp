// Breadth-first search against the live arcs, from the roots of up to 256 samples at once, each in
// a lane of its own. Walking together gives the prefetcher a whole level's worth of independent
// misses, even though most samples are tiny.
//
// Visits are remembered in a small hash table rather than in an array over all nodes. It stays in
// cache, which spares one of three misses per node, and a thread needs no memory per node.
#pragma once

#include <array>

#include "welmax/core/node_index.hpp"
#include "welmax/sampling/network.hpp"

namespace welmax {

inline constexpr unsigned max_lanes = 256;
using LaneFlags = std::array<bool, max_lanes>;

/// Marks all nodes, in place of a NodeIndex.
struct EveryNode {
  static bool contains(node) { return true; }
  static bool picks_out(node) { return true; }
  static count size() { return max_nodes; }
};

/// One thread's walker. What it reports is valid until the next walk.
class ReverseWalk {
 public:
  /// A live arc between two visits of one lane, by their numbers.
  struct Arc {
    std::uint32_t source;
    std::uint32_t target;
  };

  ReverseWalk(const Upstream& upstream, Context& context, int thread, bool keep_arcs = false);

  /// Calls batch(first, size) over [begin, end), with fewer lanes where samples have been large.
  /// A sample is the same in any batch.
  template <class Batch>
  void for_each_batch(count begin, count end, Batch batch) {
    while (begin < end) {
      const auto size = static_cast<unsigned>(std::min<count>(good_width_, end - begin));
      batch(begin, size);
      begin += size;
    }
  }

  /// Walks samples first to first + size - 1, in lanes 0 to size - 1. Each visit to a `marked` node
  /// calls meet(lane, node, depth); if that returns true the lane finishes this depth and stops.
  /// Lanes in `only_roots` stop at once, and all stop at the deadline.
  template <class Meet, class Nodes = NodeIndex>
  void run(const Worlds& worlds, count first, unsigned size, const Nodes& marked, Meet meet,
           const LaneFlags* only_roots = nullptr) {
    start(worlds, first, size);
    for (unsigned lane = 0; only_roots != nullptr && lane < size; ++lane)
      active_[lane] = (*only_roots)[lane] ? 0 : ~0U;
    level_ends_.clear();
    for (unsigned depth = 0; level_begin_ < num_visits_; ++depth) {
      level_ends_.push_back(num_visits_);
      if (marked.size() != 0) {
        for (std::size_t visit = level_begin_; visit < num_visits_; ++visit)
          if (marked.picks_out(nodes_[visit]) &&
              meet(unsigned{lanes_[visit]}, nodes_[visit], depth))
            active_[lanes_[visit]] = 0;
      }
      if (depth == deadline_) break;
      expand_level();
    }
    adapt_width();
  }

  /// The same with every node marked, but only through those for which passes(lane, node, depth).
  /// The others are no visits, not even a root. The walk must not keep its arcs.
  template <class Passes, class Meet>
  void run_through(const Worlds& worlds, count first, unsigned size, Passes passes, Meet meet) {
    start(worlds, first, size);
    for (unsigned depth = 0; level_begin_ < num_visits_; ++depth) {
      const std::size_t end = std::exchange(num_visits_, level_begin_);
      for (std::size_t visit = level_begin_; visit < end; ++visit) {
        const std::uint8_t lane = lanes_[num_visits_] = lanes_[visit];
        const node v = nodes_[num_visits_] = nodes_[visit];
        if (!passes(unsigned{lane}, v, depth)) {
          ++num_refused_;
          continue;
        }
        ++num_visits_;
        if (meet(unsigned{lane}, v, depth)) active_[lane] = 0;
      }
      if (depth == deadline_) break;
      expand_level();
    }
    adapt_width();
  }

  /// The visits of all lanes, by increasing depth; the first of each lane is its root.
  Span<const node> nodes() const { return {nodes_.data(), num_visits_}; }
  Span<const std::uint8_t> lanes() const { return {lanes_.data(), num_visits_}; }
  /// After `run`, by depth: the number of visits that are no deeper.
  Span<const std::size_t> level_ends() const { return level_ends_; }
  /// During a call of `meet`: the first visit at that depth.
  std::size_t level_begin() const { return level_begin_; }
  /// Every live arc into an expanded node, if they are kept. Some repeat, and some are loops.
  Span<const Arc> arcs() const { return {arcs_.data(), num_arcs_}; }

 private:
  void start(const Worlds& worlds, count first, unsigned size);
  void expand_level();
  template <bool keep_arcs>
  void visit_neighbours(std::size_t first_owner);
  void rebuild_table(std::size_t visits);
  void adapt_width();

  const LiveArcs& in_arcs_;
  const Audience& audience_;
  Context& context_;
  int thread_;
  bool keep_arcs_;
  unsigned deadline_;

  unsigned width_ = 0;
  unsigned good_width_ = 16;
  double mean_size_ = 1;
  std::array<word, max_lanes> keys_{};
  std::array<std::uint32_t, max_lanes> active_{};

  std::vector<node> nodes_;
  std::vector<std::uint8_t> lanes_;
  std::vector<Arc> arcs_;
  std::vector<std::size_t> level_ends_;
  std::size_t level_begin_ = 0;
  std::size_t num_visits_ = 0;
  std::size_t num_arcs_ = 0;
  /// Nodes that are in the table, but were not passed through.
  std::size_t num_refused_ = 0;
  std::size_t next_checkpoint_ = 0;
  LiveDraw live_;

  /// An entry is, from the top: epoch, lane, node. One of an earlier epoch counts as empty.
  Array<word> table_;
  Array<std::uint32_t> visit_of_entry_;
  unsigned table_bits_ = 0;
  word epoch_ = 0;
};

/// Samples per task: whole batches, and few enough to keep every thread busy to the end.
count sample_grain(count samples, const Context& context);

}  // namespace welmax
