// Edges as they were listed, before they become a graph. They are held in blocks, so the list
// grows without being copied and the builder can free it piece by piece.
#pragma once

#include <vector>

#include "welmax/core/memory.hpp"
#include "welmax/graph/short_weight.hpp"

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
    /// The number of edges in use; the arrays may be longer.
    std::size_t size = 0;
    /// Takes the place of `weights` for as long as every weight in the list fits a ShortWeight.
    Array<ShortWeight> short_weights{};

    double weight(std::size_t index) const {
      return weights.empty() ? short_weights[index].value() : weights[index];
    }
  };

  /// Appends edges. `weights` has one entry for each edge, or is empty, in which case the whole
  /// list loses its weights.
  void append(Span<const Edge> edges, Span<const double> weights);
  void drop_weights();
  /// Removes the edges that have an end among these few nodes, and returns how many there were.
  count drop_edges_at(const std::vector<node>& nodes);

  /// How many nodes are the source of some edge, how many a target, and how many both.
  struct Ends {
    count sources = 0;
    count targets = 0;
    count both = 0;
  };
  Ends count_ends() const;

  count size() const { return size_; }
  bool weighted() const { return weighted_; }
  bool has_short_weights() const { return weighted_ && are_short_; }
  count bytes() const { return size_ * (sizeof(Edge) + (weighted_ ? (are_short_ ? 4 : 8) : 0)); }
  std::vector<Block>& blocks() { return blocks_; }

 private:
  void add_weights(Block& block, Span<const double> weights);
  /// Converts all ShortWeights to doubles.
  void widen_weights();

  std::vector<Block> blocks_;
  count size_ = 0;
  bool weighted_ = true;
  bool are_short_ = true;
};

}  // namespace welmax
