// A *shared world* is one world's live arcs, drawn once and used for all its roots (Ohsaka, Akiba,
// Yoshida and Kawarabayashi, 2014). It pays where a world has a *giant part*: a large strongly
// connected core, and all that it reaches. A reverse sample then walks the whole core to learn
// about one root, whereas here every node that is visited serves as a root.
//
// Only what some sources reach is drawn. Those nodes get *local* numbers in the order met, so that
// whatever is then run on them stays in cache. The roots of one world are not independent, so a
// whole world counts as one sample.
#pragma once

#include "welmax/sampling/reach_block.hpp"
#include "welmax/sampling/sketch.hpp"

namespace welmax {

/// One world of a `ReachBlock`: the nodes that some seeds have reached already.
struct Covered {
  const word* reached = nullptr;
  unsigned world = 0;

  bool contains(node v) const { return reached != nullptr && ((reached[v] >> world) & 1) != 0; }
};

/// Each thread needs its own. For the same arc key, it has the same live arcs as `score_forward`.
class SharedWorld {
 public:
  /// Returns the bytes that any work on shared worlds needs, before the worlds' own size is known.
  static count least_bytes(const Network& network, const Context& context);
  /// Checks that `least_bytes` fit in memory, and returns the network's sampler of out-arcs.
  static const LiveArcs& prepare(const Network& network, Context& context);

  SharedWorld(const Network& network, const LiveArcs& out_arcs, Context& context, int thread);

  /// Starts a world, with nothing reached. It leaves out the `covered` nodes.
  void enter(word arc_key, Covered covered = {});
  /// Adds the sources, and then all that they reach. Gives up, and returns false, once `limit`
  /// nodes are reached.
  bool add_reach(Span<const node> sources, count limit = max_nodes + 1);
  /// Starts a world with what the sources reach by the network's deadline.
  void enter_reach(word arc_key, Span<const node> sources);

  word arc_key() const { return key_; }
  node size() const { return size_; }
  /// Returns the live arcs, in local numbers. Some arcs repeat, and some are loops.
  Sketch arcs() const { return {size_, offsets_.data(), targets_.data()}; }
  /// Returns the graph's number for a local number.
  node original(node local) const { return nodes_[local]; }
  const node* originals() const { return nodes_.data(); }
  /// Returns the local number of v, or `no_node` if v is not reached.
  node local(node v) const { return numbers_[v] - 1; }
  /// Returns the user's weight, scaled so that the mean over the graph is 1.
  double weight(node local) const {
    return audience_.is_uniform() ? 1 : audience_.weight(nodes_[local]) * per_weight_;
  }

 private:
  void add_sources(Span<const node> sources);
  /// Draws the out-arcs of up to `most` of the nodes that have none yet, and numbers their targets.
  void draw_next(count most);
  /// After enough work, passes a checkpoint and checks the memory limit.
  void watch();

  const LiveArcs& out_arcs_;
  const Audience& audience_;
  Context& context_;
  int thread_;
  unsigned deadline_;
  count least_bytes_;
  double per_weight_;
  word key_ = 0;
  Covered covered_;
  /// For each node, 1 + its local number, or 0 if it is not reached.
  Array<node> numbers_;
  std::vector<node> nodes_;
  std::vector<std::uint32_t> offsets_{0};
  std::vector<node> targets_;
  node size_ = 0;
  /// The number of nodes whose out-arcs have been drawn.
  node drawn_ = 0;
  count work_ = 0;
  LiveDraw live_;
};

/// Returns the number of worlds in which the seeds reach fewer than `large` nodes. A world is cut
/// short once they have reached that many.
count count_die_outs(const Network& network, Span<const node> seeds, count large,
                     const SampleRange& samples, Context& context);

/// Runs many breadth-first searches in one shared world. Each search has a new mark, so nothing is
/// cleared between them and each costs only what it visits.
class LocalSearches {
 public:
  /// Prepares for searches over these arcs. Nodes numbered below `blocked` are never entered.
  void start(const Sketch& arcs, node blocked = 0) {
    arcs_ = arcs;
    marks_.assign(arcs.size, 0);
    std::fill_n(marks_.begin(), blocked, no_node);
    room_for(queue_, count{arcs.size} + 1);
    searches_ = 0;
  }

  /// Calls visit(node, depth) on what the sources reach, nearest first, until it returns false.
  /// Returns true if the search ran to its end.
  template <class Visit>
  bool run(Span<const node> sources, Visit visit) {
    const node mark = ++searches_;
    node* queue = queue_.data();
    node* marks = marks_.data();
    std::size_t end = 0;
    const auto meet = [&](node v) {
      queue[end] = v;
      end += marks[v] < mark ? 1 : 0;
      marks[v] = std::max(marks[v], mark);
    };
    for (const node v : sources) meet(v);
    std::uint32_t depth = 0;
    for (std::size_t next = 0, level_end = end; next < end; ++next) {
      if (next == level_end) {
        level_end = end;
        ++depth;
      }
      if (!visit(queue[next], depth)) return false;
      for (const node v : arcs_.told_by(queue[next])) meet(v);
    }
    return true;
  }

 private:
  Sketch arcs_{};
  std::vector<node> marks_;
  std::vector<node> queue_;
  node searches_ = 0;
};

}  // namespace welmax
