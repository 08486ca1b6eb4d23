// Edges as they were listed, before they become a graph. They are held in blocks, so the list
// grows without being copied and the builder can free it piece by piece.
#pragma once

#include <vector>

#include "welmax/core/memory.hpp"

namespace welmax {

struct Edge {
  node source;
  node target;
};

class EdgeList {
 public:
  struct Block {
    Array<Edge> edges;
    Array<double> weights;
    std::size_t size = 0;
  };

  /// `weights` is empty or has one for each edge.
  void append(Span<const Edge> edges, Span<const double> weights);
  void drop_weights();

  count size() const { return size_; }
  bool weighted() const { return weighted_; }
  std::vector<Block>& blocks() { return blocks_; }

 private:
  std::vector<Block> blocks_;
  count size_ = 0;
  bool weighted_ = true;
};

}  // namespace welmax
