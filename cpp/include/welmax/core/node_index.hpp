// A set of nodes that also numbers its members 0, 1, ... in node order. At a bit and a half per
// node it stays in cache where an array of indices would not.
#pragma once

#include <vector>

#include "welmax/core/types.hpp"

namespace welmax {

class NodeIndex {
 public:
  NodeIndex() = default;

  /// From a bitmap: bit v % 64 of word v / 64 marks node v.
  explicit NodeIndex(std::vector<word> bitmap) : bits_(std::move(bitmap)), before_(bits_.size()) {
    for (std::size_t position = 0; position < bits_.size(); ++position) {
      before_[position] = static_cast<node>(members_.size());
      for_each_bit(bits_[position], [&](unsigned low) {
        members_.push_back(static_cast<node>(position * 64 + low));
      });
    }
  }

  /// From members in any order, repeats allowed.
  NodeIndex(node num_nodes, Span<const node> members) : NodeIndex(bitmap_of(num_nodes, members)) {}

  bool contains(node v) const { return ((bits_[v / 64] >> (v % 64)) & 1) != 0; }
  /// The number of a member.
  node rank(node v) const { return before_[v / 64] + popcount(bits_[v / 64] & (bit(v % 64) - 1)); }
  const std::vector<node>& members() const { return members_; }
  std::size_t size() const { return members_.size(); }

 private:
  static std::vector<word> bitmap_of(node num_nodes, Span<const node> members) {
    std::vector<word> bitmap(ceil_div(num_nodes, 64));
    for (const node v : members) {
      if (v >= num_nodes) throw InputError("a node index is outside the graph");
      bitmap[v / 64] |= bit(v % 64);
    }
    return bitmap;
  }

  std::vector<word> bits_;
  std::vector<node> before_;
  std::vector<node> members_;
};

}  // namespace welmax
