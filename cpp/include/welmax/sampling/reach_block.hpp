// Whom some seeds reach in 64 shared worlds at once, a bit for each. A giant part is much the same
// nodes in all of them, so one look at an arc serves many worlds. An arc's coins are tossed when
// its source is first reached in any, and it is dropped once it has nothing more to pass on.
//
// Nothing follows from an arc in a world where its source is not reached, so there it may be
// drawn again in any other way.
// Only for the independent cascade.
#pragma once

#include "welmax/sampling/network.hpp"

namespace welmax {

inline constexpr count worlds_per_block = 64;

/// One thread's.
class ReachBlock {
 public:
  /// The most memory that one takes, as a rule.
  static count bytes_for(const Graph& graph);

  /// `out` is the network's transposed graph.
  ReachBlock(const Graph& out, Context& context, int thread);

  /// Worlds 64 * block and on.
  void run(Span<const node> seeds, const Worlds& worlds, count block);

  /// By node: the worlds in which it is reached.
  const word* reached() const { return reached_.data(); }
  /// By world: the users that are reached, each counted by weight.
  std::array<double, worlds_per_block> totals(const Audience& audience) const;
  /// The arcs that were looked at.
  count work() const { return work_; }

 private:
  class Coins;
  /// A node's arcs that may still pass something on.
  struct Row {
    /// 1 + where they start, or 0 until they are tossed.
    count first : 36;
    count size : 28;
  };

  void follow_news(Coins& coins, Pulse& pulse);
  void toss_row(node sender, Coins& coins);
  void pass_on(node sender);

  const Graph& out_;
  Context& context_;
  int thread_;
  Array<word> reached_;
  Array<Row> rows_;
  /// By arc of a row: the worlds in which it is live and still of use, and its target. Only the
  /// pages that are used take memory.
  Array<word> worlds_;
  Array<node> targets_;
  count used_ = 0;
  /// A bit for each node that is reached in more worlds than it has passed on.
  Array<word> waiting_;
  count work_ = 0;
};

}  // namespace welmax
