// One world's live arcs, drawn once and shared by all its roots (Ohsaka, Akiba, Yoshida and
// Kawarabayashi, 2014). Where a world has a giant part, a reverse sample pays for all of it to
// learn about one root; here every node that is reached is a root, and pays for itself.
//
// Only what some sources reach is drawn, and it is numbered in the order met, so that whatever is
// then run on it stays in cache. Roots in one world are not independent: a sample is a world.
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

/// One thread's. Its worlds are those of `score_forward`.
class SharedWorld {
 public:
  /// The memory that any work on shared worlds needs, before the worlds' own size is known.
  static count least_bytes(const Network& network, const Context& context);
  /// The network's out-arcs, once that much is known to be there.
  static const LiveArcs& prepare(const Network& network, Context& context);

  SharedWorld(const Network& network, const LiveArcs& out_arcs, Context& context, int thread);

  /// Starts a world, with nothing reached. It leaves out the `covered` nodes.
  void enter(word arc_key, Covered covered = {});
  /// Adds the sources, and then all that they reach. Gives up, and returns false, once `limit`
  /// nodes are reached.
  bool add_reach(Span<const node> sources, count limit = max_nodes + 1);
  /// Starts a world with what the sources reach by the network's deadline.
  void enter_reach(word arc_key, Span<const node> sources);

  node size() const { return size_; }
  /// In local numbers. Some arcs repeat, and some are loops.
  Sketch arcs() const { return {size_, offsets_.data(), targets_.data()}; }
  node original(node local) const { return nodes_[local]; }
  const node* originals() const { return nodes_.data(); }
  /// `no_node` if it is not reached.
  node local(node v) const { return numbers_[v] - 1; }
  /// How much the user counts, where the graph's mean is 1.
  double weight(node local) const {
    return audience_.is_uniform() ? 1 : audience_.weight(nodes_[local]) * per_weight_;
  }

 private:
  void add_sources(Span<const node> sources);
  void draw_next(count most);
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
  /// By node: 1 + its local number, or 0.
  Array<node> numbers_;
  std::vector<node> nodes_;
  std::vector<std::uint32_t> offsets_{0};
  std::vector<node> targets_;
  node size_ = 0;
  node drawn_ = 0;
  count work_ = 0;
  LiveDraw live_;
};

/// In how many of the worlds the seeds reach fewer than `large` nodes. Each is cut short there.
count count_die_outs(const Network& network, Span<const node> seeds, count large,
                     const SampleRange& samples, Context& context);

/// Breadth-first searches in a shared world, one after another, that each cost what they visit.
class LocalSearches {
 public:
  /// Nodes below `blocked` are never entered.
  void start(const Sketch& arcs, node blocked = 0) {
    arcs_ = arcs;
    marks_.assign(arcs.size, 0);
    std::fill_n(marks_.begin(), blocked, no_node);
    room_for(queue_, count{arcs.size} + 1);
    searches_ = 0;
  }

  /// Calls visit(node, depth), nearest first, until that returns false. Returns whether it never
  /// did.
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
