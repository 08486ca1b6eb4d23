// The nodes with the highest gains, and the open sets that hold each.
//
// Gains are counted in buckets, by the low bits of the node, so that the table stays in cache on a
// graph of any size. A bucket's count bounds each of its nodes' gains, and all nodes of the best
// buckets are listed.
#pragma once

#include "welmax/selection/rr_pool.hpp"

namespace welmax {

/// Which of a pool's sets no chosen seed covers yet.
struct OpenSets {
  explicit OpenSets(const RRPool& pool, bool may_renumber = true);

  /// Enough buckets that a random one counts for less than a node in 1 of 4,000 sets.
  unsigned first_bucket_bits() const {
    return bit_width(std::min(2 * members, 4096 * (members / std::max<count>(samples, 1) + 1)));
  }

  /// If the open sets have few of the members, keeps only those, so that later passes are short.
  void drop_covered(Context& context);

  /// Where the sets hold few of the graph's nodes, those are renumbered from 0, in node order.
  node original(node v) const { return is_renumbered ? present.members()[v] : v; }

  std::vector<SetBatch> batches;
  node num_nodes;
  /// Batch b's sets are numbered from first_set[b].
  std::vector<count> first_set;
  /// 1 for an open set and 0 for a covered one.
  std::vector<std::uint8_t> is_open;
  /// Empty where every weight is 1.
  std::vector<std::uint32_t> weights;
  count members = 0;
  count samples;

 private:
  void renumber();

  bool is_renumbered = false;
  NodeIndex present;
  std::vector<node> renumbered;
  /// By thread: the members that `drop_covered` has kept.
  std::vector<Arena> arenas;
};

class Shortlist {
 public:
  /// Lists at least the `size` best of 2^bucket_bits buckets.
  Shortlist(OpenSets& sets, unsigned bucket_bits, count size, Context& context);
  /// Lists just these nodes, of sets that are not renumbered.
  Shortlist(OpenSets& sets, NodeIndex nodes, Context& context);

  /// The listed nodes have places 0 to places() - 1, in node order. Some places hold no node,
  /// and gain nothing.
  count places() const { return buckets_.size() * nodes_per_bucket_; }
  node node_at(count place) const {
    return sets_.original(static_cast<node>((place / buckets_.size()) << bucket_bits_ |
                                            buckets_.members()[place % buckets_.size()]));
  }
  /// No node that is left out gains more.
  count cutoff() const { return cutoff_; }

  /// The weight of the open sets that hold the node.
  count gain(count place);
  /// The same before any set has been covered, and quicker.
  count first_gain(count place);
  void cover(count place);

  /// Calls visit(set) on the sets that hold the node and were open when its gain was last counted.
  template <class Visit>
  void for_each_set(count place, Visit visit) const {
    for (const Part& part : parts_)
      for (std::uint32_t position = part.begins[place]; position < part.ends[place]; ++position)
        visit(part.first_set + part.sets[position]);
  }

 private:
  /// The inverted index of a run of batches, with its sets numbered from `first_set`.
  struct Part {
    std::size_t first_batch;
    std::size_t end_batch;
    count first_set = 0;
    std::vector<std::uint32_t> begins;
    std::vector<std::uint32_t> ends;
    Array<std::uint32_t> sets;
  };
  struct Hit {
    std::uint32_t place;
    std::uint32_t set;
  };

  template <class Counter>
  void choose_buckets(count size, Context& context);
  void index_all(Context& context);
  void index(Part& part, std::vector<Hit>& hits) const;

  OpenSets& sets_;
  unsigned bucket_bits_;
  count nodes_per_bucket_;
  NodeIndex buckets_;
  count cutoff_ = 0;
  std::vector<Part> parts_;
};

}  // namespace welmax
