#include "welmax/graph/edge_list.hpp"

namespace welmax {

void EdgeList::append(Span<const Edge> edges, Span<const double> weights) {
  constexpr count smallest_block = 1 << 10;
  constexpr count largest_block = 1 << 20;
  if (weighted_ && weights.size() != edges.size()) drop_weights();
  for (std::size_t done = 0; done < edges.size();) {
    if (blocks_.empty() || blocks_.back().size == blocks_.back().edges.size()) {
      const count capacity = std::clamp(size_, smallest_block, largest_block);
      blocks_.push_back({Array<Edge>(capacity),
                         Array<double>(weighted_ && !are_short_ ? capacity : 0), 0,
                         Array<ShortWeight>(has_short_weights() ? capacity : 0)});
    }
    Block& block = blocks_.back();
    const std::size_t taken = std::min(edges.size() - done, block.edges.size() - block.size);
    std::copy_n(edges.begin() + done, taken, block.edges.begin() + block.size);
    if (weighted_) add_weights(block, {weights.data() + done, taken});
    block.size += taken;
    size_ += taken;
    done += taken;
  }
}

void EdgeList::add_weights(Block& block, Span<const double> weights) {
  for (std::size_t index = 0; are_short_ && index < weights.size(); ++index) {
    if (const auto shortened = ShortWeight::of(weights[index])) {
      block.short_weights[block.size + index] = *shortened;
    } else {
      widen_weights();
    }
  }
  if (!are_short_) std::copy(weights.begin(), weights.end(), block.weights.begin() + block.size);
}

void EdgeList::widen_weights() {
  are_short_ = false;
  for (Block& block : blocks_) {
    const Array<double> wide(block.edges.size());
    for (std::size_t index = 0; index < block.size; ++index) wide[index] = block.weight(index);
    block = {block.edges, wide, block.size};
  }
}

void EdgeList::drop_weights() {
  weighted_ = false;
  for (Block& block : blocks_) block = {block.edges, {}, block.size};
}

}  // namespace welmax
