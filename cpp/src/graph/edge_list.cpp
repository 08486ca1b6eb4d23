#include "welmax/graph/edge_list.hpp"

namespace welmax {

void EdgeList::append(Span<const Edge> edges, Span<const double> weights) {
  constexpr count smallest_block = 1 << 10;
  constexpr count largest_block = 1 << 20;
  if (weighted_ && weights.size() != edges.size()) drop_weights();
  for (std::size_t done = 0; done < edges.size();) {
    if (blocks_.empty() || blocks_.back().size == blocks_.back().edges.size()) {
      const count capacity = std::clamp(size_, smallest_block, largest_block);
      blocks_.push_back({Array<Edge>(capacity), Array<double>(weighted_ ? capacity : 0)});
    }
    Block& block = blocks_.back();
    const std::size_t taken = std::min(edges.size() - done, block.edges.size() - block.size);
    std::copy_n(edges.begin() + done, taken, block.edges.begin() + block.size);
    if (weighted_) std::copy_n(weights.begin() + done, taken, block.weights.begin() + block.size);
    block.size += taken;
    size_ += taken;
    done += taken;
  }
}

void EdgeList::drop_weights() {
  weighted_ = false;
  for (Block& block : blocks_) block.weights = {};
}

}  // namespace welmax
