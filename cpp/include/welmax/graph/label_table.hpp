// Gives labels provisional numbers as they are met, from any thread, and final ones at the end.
// A small integer is its own provisional number and costs one bit; all else goes in a hash table,
// so memory follows the number of nodes and not the largest label.
#pragma once

#include <array>
#include <mutex>
#include <string>

#include "welmax/core/context.hpp"
#include "welmax/graph/edge_list.hpp"
#include "welmax/graph/labels.hpp"

namespace welmax {

class LabelTable {
 public:
  /// Integer labels from 0 up to this limit are their own provisional numbers.
  static constexpr node small_limit = 1 << 27;

  /// Returns the provisional number of an integer label, adding the label if it is new.
  node integer(std::int64_t label) {
    if (static_cast<word>(label) >= small_limit) return large_integer(label);
    const auto v = static_cast<node>(label);
    if ((__atomic_load_n(&small_[v / 64], __ATOMIC_RELAXED) & bit(v % 64)) == 0) add_small(v);
    return v;
  }
  /// Does the same for a text label.
  node text(std::string_view label) { return number_of(texts_, label); }

  /// Whether this label has been met, as text or as the integer that the text spells. No other
  /// thread may be adding labels.
  bool contains(std::string_view label);

  /// Removes this label, both as text and as the integer that the text spells, and returns the
  /// provisional numbers that it had. Call it once all labels are added, and drop their edges.
  std::vector<node> forget(std::string_view label);

  /// The number of distinct labels of each kind, and the range of the integers.
  struct Census {
    count integers = 0;
    count texts = 0;
    std::int64_t lowest = 0;
    std::int64_t highest = 0;
  };
  Census census() const;

  /// Sorts the labels and rewrites `edges` in their final numbers. With `one_kind`, the integers
  /// become texts if there is any text.
  Labels finish(EdgeList& edges, bool one_kind, Context& context) const;

 private:
  struct Entry {
    count end;    ///< where the key ends in the shard's bytes
    node number;  ///< `no_node` once the label is forgotten
  };
  /// One part of a hash table with linear probing. Each has its own lock, so threads seldom wait.
  struct Shard {
    std::mutex lock;
    /// A slot holds a hash's upper half above 1 + the entry's index, or 0 if it is empty.
    std::vector<word> slots;
    std::vector<Entry> entries;
    std::string bytes;

    std::string_view key(std::size_t entry) const;
    /// Returns the slot that holds the key, or else the empty slot where it belongs.
    word& slot_for(std::string_view wanted, word hash);
  };
  using Dictionary = std::array<Shard, 64>;

  /// Returns the entry of a key that was added and is not forgotten, or null.
  static Entry* find(Dictionary& dictionary, std::string_view key);
  void add_small(node v);
  node large_integer(std::int64_t label);
  node number_of(Dictionary& dictionary, std::string_view key);
  std::vector<std::pair<std::int64_t, node>> large_integers() const;
  std::vector<word> small_bitmap() const;

  /// A bitmap of the small integers that were met; `small_end_` is one past the largest.
  Array<word> small_{small_limit / 64};
  std::atomic<node> small_end_{0};
  std::atomic<count> next_number_{small_limit};
  Dictionary integers_;
  Dictionary texts_;
};

}  // namespace welmax
