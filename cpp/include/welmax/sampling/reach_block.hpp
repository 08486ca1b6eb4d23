// Finds whom some seeds reach in a *block* of 64 worlds at once, with one bit of a word for each
// world. The giant part of a world, its strongly connected core and all that this reaches, is much
// the same nodes in all of them, so one look at an arc serves many worlds. An arc's 64 coins are
// tossed when its source is first reached in any world, and the arc is dropped once it can reach
// its target in no further world.
//
// The result does not depend on an arc in a world where its source is not reached. So a caller may
// draw such arcs again, in any other way. Only the independent cascade is supported.
#pragma once

#include "welmax/sampling/network.hpp"

namespace welmax {

inline constexpr count worlds_per_block = 64;

/// Each thread needs its own.
class ReachBlock {
 public:
  /// Returns an estimate of the most bytes that one ReachBlock takes.
  static count bytes_for(const Graph& graph);

  /// Whether a block takes less time than its worlds do one by one. It looks at every arc of the
  /// nodes that it reaches, where a single world looks only at the live ones.
  static bool pays_on(const Graph& graph);

  /// `out` is the network's transposed graph.
  ReachBlock(const Graph& out, Context& context, int thread);

  /// Finds the seeds' reach in worlds 64 * block to 64 * block + 63.
  void run(Span<const node> seeds, const Worlds& worlds, count block);

  /// Returns a word for each node, with a bit set for each world in which it is reached.
  const word* reached() const { return reached_.data(); }
  /// Returns the total weight of the users who are reached in each world.
  std::array<double, worlds_per_block> totals(const Audience& audience) const;
  /// Returns the cost of the last run, roughly in arcs looked at.
  count work() const { return work_; }

 private:
  class Coins;
  /// Locates those of a node's out-arcs that may still reach their targets in more worlds.
  struct Row {
    /// 1 + where they start in `worlds_` and `targets_`, or 0 until their coins are tossed.
    count first : 36;
    count size : 28;
  };

  void propagate_by_queue(Coins& coins, PeriodicCheckpoint& checkpoint);
  /// Tosses the coins of the sender's out-arcs, and stores its row.
  void toss_row(node sender, Coins& coins);
  /// Spreads the sender's worlds along its row, and drops the arcs that are of no more use.
  void pass_on(node sender);

  const Graph& out_;
  Context& context_;
  int thread_;
  Array<word> reached_;
  Array<Row> rows_;
  /// For each arc of a row: the worlds in which it is live and its target was not yet reached, and
  /// its target. Only the pages that are used take memory.
  Array<word> worlds_;
  Array<node> targets_;
  count used_ = 0;
  /// A bit for each node that is reached in more worlds than it has passed on.
  Array<word> waiting_;
  count work_ = 0;
};

}  // namespace welmax
