// Draws reverse reachable (RR) sets by a *walk*: a breadth-first search from a sample's root
// against its live arcs. Up to 256 samples are walked at once, as a *batch*. A sample's index in
// its batch is its *lane*, and a *visit* is one node met in one lane. Walking together gives the
// prefetcher a whole level's worth of independent cache misses, even though most samples are tiny.
//
// Visits are remembered in a small hash table rather than in an array over all nodes. It stays in
// cache, which spares one of three misses per node, and a thread needs no memory per node.
#pragma once

#include <array>
#include <type_traits>

#include "welmax/core/node_index.hpp"
#include "welmax/sampling/network.hpp"

namespace welmax {

inline constexpr unsigned max_lanes = 256;
using LaneFlags = std::array<bool, max_lanes>;

/// Takes the place of a NodeIndex when all nodes are to be marked.
struct EveryNode {
  static bool contains(node) { return true; }
  static bool picks_out(node) { return true; }
  static count size() { return max_nodes; }
};

/// Whether a lane stops on meeting a node: not at all, once that node's depth is complete, or at
/// once. Where cascades are large, one depth can hold most of the graph, so a lane that needs
/// nothing more from it should stop at once.
enum class Stop : std::uint8_t { no, after_depth, at_once };
constexpr Stop at_once_if(bool stops) { return stops ? Stop::at_once : Stop::no; }
constexpr Stop after_depth_if(bool stops) { return stops ? Stop::after_depth : Stop::no; }

/// Each thread needs its own walker. What it reports is valid until the next walk.
class ReverseWalk {
 public:
  /// A live arc between two visits of one lane. Its ends are indices into `nodes()`.
  struct Arc {
    std::uint32_t source;
    std::uint32_t target;
  };

  ReverseWalk(const Upstream& upstream, Context& context, int thread, bool keep_arcs = false);

  /// Splits samples begin to end - 1 into batches, and calls batch(first, size) for each. Batches
  /// get fewer lanes where samples have been large. A sample is the same in any batch.
  template <class Batch>
  void for_each_batch(count begin, count end, Batch batch) {
    while (begin < end) {
      const auto size = static_cast<unsigned>(std::min<count>(good_width_, end - begin));
      batch(begin, size);
      begin += size;
    }
  }

  /// Walks samples first to first + size - 1, in lanes 0 to size - 1. Each visit to a `marked` node
  /// calls meet(lane, node, depth), which returns a Stop, or a bool in which true means
  /// `after_depth`. The lanes flagged in `only_roots` go no further than their roots, and all lanes
  /// stop at the deadline.
  template <class Meet, class Nodes = NodeIndex>
  void run(const Worlds& worlds, count first, unsigned size, const Nodes& marked, Meet meet,
           const LaneFlags* only_roots = nullptr) {
    run(worlds, first, size, marked, meet, only_roots, [] {});
  }

  /// The same, but calls after_depth() each time that a depth is complete, even an empty last one.
  /// It may `stop` lanes.
  template <class Meet, class Nodes, class AfterDepth>
  void run(const Worlds& worlds, count first, unsigned size, const Nodes& marked, Meet meet,
           const LaneFlags* only_roots, AfterDepth after_depth) {
    start(worlds, first, size);
    for (unsigned lane = 0; only_roots != nullptr && lane < size; ++lane)
      active_[lane] = (*only_roots)[lane] ? 0 : ~0U;
    if constexpr (std::is_same_v<decltype(meet(0U, node{}, 0U)), Stop>)
      live_.enough = darts_per_step;
    level_ends_.clear();
    meet_from(0, 0, marked, meet);
    for (unsigned depth = 0; level_begin_ < num_visits_; ++depth) {
      level_ends_.push_back(num_visits_);
      after_depth();
      if (depth == deadline_) break;
      for (const std::uint8_t lane : finishing_) active_[lane] = 0;
      finishing_.clear();
      for (std::size_t owner = std::exchange(level_begin_, num_visits_); owner < level_begin_;) {
        const std::size_t known = num_visits_;
        owner = expand_some(owner, level_begin_);
        meet_from(known, depth + 1, marked, meet);
      }
      if (level_begin_ == num_visits_) after_depth();
    }
    adapt_width();
  }

  /// Like `run` with every node marked, but walks only through the nodes for which passes(lane,
  /// node, depth) is true. The others do not count as visits, even if they are roots. `meet`
  /// returns true to stop after that depth. The walker must not keep its arcs.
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

  /// Keeps a lane from going any deeper.
  void stop(unsigned lane) { active_[lane] = 0; }

  /// These two return the node and the lane of every visit, by increasing depth. The first visit of
  /// each lane is its root.
  Span<const node> nodes() const { return {nodes_.data(), num_visits_}; }
  Span<const std::uint8_t> lanes() const { return {lanes_.data(), num_visits_}; }
  /// After `run`, returns for each depth the number of visits that are no deeper.
  Span<const std::size_t> level_ends() const { return level_ends_; }
  /// During a call of `meet`, returns the index of the first visit at that depth.
  std::size_t level_begin() const { return level_begin_; }
  /// Returns, for each lane that stopped at once, the index after its last valid visit, and
  /// SIZE_MAX for the other lanes. A few *surplus* visits of the lane may follow that index. They
  /// depend on the batch, so they must not be used.
  const std::array<std::size_t, max_lanes>& ends() const { return ends_; }
  /// Returns the number of visits without the surplus ones. This measure of cost is the same in any
  /// batch.
  count work() const { return num_visits_ - num_surplus_; }
  /// Returns every live arc into an expanded node, if arcs are kept. Some repeat, and some are
  /// loops.
  Span<const Arc> arcs() const { return {arcs_.data(), num_arcs_}; }

 private:
  /// The darts (see live_arcs.hpp) that are drawn between checks for lanes that stop at once. They
  /// are enough to keep the prefetcher busy, and few enough to waste little on a lane that stops.
  static constexpr std::size_t darts_per_step = 1024;

  static Stop as_stop(Stop stop) { return stop; }
  static Stop as_stop(bool stops) { return after_depth_if(stops); }

  /// Calls `meet` on the marked visits from index `first` on, and stops lanes as it asks.
  template <class Nodes, class Meet>
  void meet_from(std::size_t first, unsigned depth, const Nodes& marked, Meet& meet) {
    if (marked.size() == 0) return;
    std::size_t first_surplus = num_visits_;
    for (std::size_t visit = first, end = num_visits_; visit < end; ++visit) {
      if (!marked.picks_out(nodes_[visit]) || visit >= ends_[lanes_[visit]]) continue;
      const std::uint8_t lane = lanes_[visit];
      const Stop stop = as_stop(meet(unsigned{lane}, nodes_[visit], depth));
      if (stop == Stop::after_depth && (finishing_.empty() || finishing_.back() != lane))
        finishing_.push_back(lane);
      if (stop != Stop::at_once) continue;
      active_[lane] = 0;
      first_surplus = std::min(first_surplus, ends_[lane] = visit + 1);
    }
    for (std::size_t visit = first_surplus; visit < num_visits_; ++visit)
      num_surplus_ += visit >= ends_[lanes_[visit]] ? 1U : 0U;
  }

  void start(const Worlds& worlds, count first, unsigned size);
  void expand_level();
  /// Draws the live in-arcs of some of the visits from `begin` to `end`, and adds their new
  /// neighbours as visits. Returns the first visit that it has not expanded.
  std::size_t expand_some(std::size_t begin, std::size_t end);
  template <bool keep_arcs>
  void visit_neighbours(std::size_t first_owner);
  void rebuild_table(std::size_t visits);
  /// Sets the number of lanes for the next batch from the sizes of recent samples.
  void adapt_width();

  const LiveArcs& in_arcs_;
  const Audience& audience_;
  Context& context_;
  int thread_;
  bool keep_arcs_;
  unsigned deadline_;

  /// The number of lanes in this batch, and the number for the next.
  unsigned width_ = 0;
  unsigned good_width_ = 16;
  double mean_size_ = 1;
  std::array<word, max_lanes> keys_{};
  std::array<std::uint32_t, max_lanes> active_{};
  std::array<std::size_t, max_lanes> ends_{};
  /// The lanes that stop when this depth is done.
  std::vector<std::uint8_t> finishing_;

  std::vector<node> nodes_;
  std::vector<std::uint8_t> lanes_;
  std::vector<Arc> arcs_;
  std::vector<std::size_t> level_ends_;
  std::size_t level_begin_ = 0;
  std::size_t num_visits_ = 0;
  std::size_t num_arcs_ = 0;
  /// The number of nodes that are in the table, but that `run_through` did not pass.
  std::size_t num_refused_ = 0;
  std::size_t num_surplus_ = 0;
  std::size_t next_checkpoint_ = 0;
  std::size_t unwatched_visits_ = 0;
  LiveDraw live_;

  /// The hash table of visits. An entry holds, from the top bit down: epoch, lane and node. An
  /// entry of an earlier epoch counts as empty, so the table need not be cleared between batches.
  Array<word> table_;
  Array<std::uint32_t> visit_of_entry_;
  unsigned table_bits_ = 0;
  word epoch_ = 0;
};

/// Returns the number of samples for each parallel task: whole batches where there are many
/// samples, and few enough to keep every thread busy to the end.
count sample_grain(count samples, const Context& context);

}  // namespace welmax
