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

count EdgeList::drop_edges_at(const std::vector<node>& nodes) {
  const auto is_dropped = [&](node v) {
    return std::find(nodes.begin(), nodes.end(), v) != nodes.end();
  };
  const count before = std::exchange(size_, 0);
  for (Block& block : blocks_) {
    std::size_t kept = 0;
    for (std::size_t index = 0; index < block.size; ++index) {
      if (is_dropped(block.edges[index].source) || is_dropped(block.edges[index].target)) continue;
      if (!block.weights.empty()) block.weights[kept] = block.weights[index];
      if (!block.short_weights.empty()) block.short_weights[kept] = block.short_weights[index];
      block.edges[kept++] = block.edges[index];
    }
    block.size = kept;
    size_ += kept;
  }
  return before - size_;
}

EdgeList::Ends EdgeList::count_ends() const {
  std::vector<word> sources;
  std::vector<word> targets;
  for (const Block& block : blocks_) {
    for (const auto& [source, target] : Span(block.edges.data(), block.size)) {
      if (const std::size_t last = std::max(source, target) / 64; last >= sources.size()) {
        sources.resize(last + 1);
        targets.resize(last + 1);
      }
      sources[source / 64] |= bit(source % 64);
      targets[target / 64] |= bit(target % 64);
    }
  }
  Ends ends;
  for (std::size_t at = 0; at < sources.size(); ++at) {
    ends.sources += popcount(sources[at]);
    ends.targets += popcount(targets[at]);
    ends.both += popcount(sources[at] & targets[at]);
  }
  return ends;
}

}  // namespace welmax
