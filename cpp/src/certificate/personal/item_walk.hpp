// The reverse walk for samples that include their noise. Each item has its own reverse reachable
// (RR) set, which passes only through the users who could hold that item and would tell of it. All
// items walk together, as a bit mask at each visit, and a node is visited again if more items reach
// it. reverse_walk.hpp explains lanes and visits.
#pragma once

#include "prospects.hpp"

namespace welmax {

/// Each thread needs its own. What it reports is valid until the next walk.
class ItemWalk {
 public:
  ItemWalk(const Upstream& upstream, const DualProblem& problem, Context& context, int thread);

  /// Calls batch(first, size) over [begin, end), with fewer lanes where samples have been large.
  template <class Batch>
  void for_each_batch(count begin, count end, Batch batch) {
    while (begin < end) {
      const auto size = static_cast<unsigned>(std::min<count>(good_width_, end - begin));
      batch(std::exchange(begin, begin + size), size);
    }
  }

  /// Walks samples first to first + size - 1, except in the `skipped` lanes. A lane stops after the
  /// depth at which it reaches the problem's CandidateLimit or size limit, or its prospect's
  /// horizon.
  void run(const Worlds& worlds, count first, unsigned size, LaneFlags skipped = {});

  /// These three return the node, the lane and the items of every visit. Those are the items that
  /// would get to the root from a new seed there. Two visits of one lane to one node have no item
  /// in common.
  Span<const node> nodes() const { return nodes_; }
  Span<const std::uint8_t> lanes() const { return lanes_; }
  Span<const ItemSet> items() const { return seedable_; }

  /// Returns the items that the lane's root may get without a new seed among the visits. They come
  /// from beyond where the walk stopped, and also from fixed seeds unless there are payoffs.
  ItemSet given(unsigned lane) const { return states_[lane].given; }
  /// Returns the items whose seeds could matter to the lane's root.
  ItemSet wanted(unsigned lane) const { return states_[lane].wanted; }
  const Prospect& prospect(unsigned lane) const { return prospects_[lane]; }
  /// Returns the utilities of the lane's root, which are valid until the next call.
  const NoiseWorld& root(unsigned lane) { return worlds_.of_root(lane, prospects_[lane].gifts); }

 private:
  struct Lane {
    ItemSet wanted = 0;
    ItemSet given = 0;
    CandidateLimit::Met met;
    count size = 0;
  };
  /// An entry of the hash table of visits. It holds the items that have come to one node in one
  /// lane, whether or not the node could hold them.
  struct Slot {
    word key = 0;
    ItemSet items = 0;
  };

  void start(unsigned lane);
  /// Adds a visit to v for those of the items that are new there and can pass through it.
  void arrive(unsigned lane, node v, ItemSet items, unsigned depth);
  /// Returns those of `items` that v could hold without being their seed.
  ItemSet could_buy(unsigned lane, node v, ItemSet items, ItemSet offered);
  /// Follows the live in-arcs of visits begin to end - 1, which are at this depth.
  void expand(std::size_t begin, std::size_t end, unsigned depth);
  Slot& slot_of(word key);
  void grow_table();

  Upstream upstream_;
  const DualProblem& problem_;
  Context& context_;
  int thread_;
  bool are_alike_;
  LaneWorlds worlds_;
  std::array<Lane, max_lanes> states_{};
  /// This is set only if there are payoffs.
  std::optional<ProspectFinder> finder_;
  std::array<Prospect, max_lanes> prospects_{};
  std::array<word, max_lanes> keys_{};
  std::array<std::uint32_t, max_lanes> active_{};
  std::vector<node> nodes_;
  std::vector<std::uint8_t> lanes_;
  /// For each visit, the items that would pass through it from further on, and `items()`.
  std::vector<ItemSet> items_;
  std::vector<ItemSet> seedable_;
  std::vector<Slot> table_ = std::vector<Slot>(4096);
  std::vector<std::size_t> used_slots_;
  LiveDraw live_;
  unsigned good_width_ = 16;
};

}  // namespace welmax
