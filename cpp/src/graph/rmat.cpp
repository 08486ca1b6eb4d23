#include "welmax/graph/rmat.hpp"

#include <charconv>

#include "welmax/core/random.hpp"

namespace welmax {

Rmat::Rmat(count num_nodes, word seed)
    : num_nodes_(num_nodes),
      levels_(bit_width(num_nodes - 1)),
      edge_key_(draw(seed, 0)),
      shuffle_key_(draw(seed, 1)) {
  if (num_nodes < 2 || num_nodes > max_nodes)
    throw InputError("a generated graph has between 2 and 2,147,483,648 nodes");
  first_label_ = shuffled(0);
}

Edge Rmat::edge(count index) const {
  constexpr word top_left = 57 * 65536 / 100;
  constexpr word top = 76 * 65536 / 100;
  constexpr word not_bottom_right = 95 * 65536 / 100;
  const word key = draw(edge_key_, index);
  for (word draws = 0;;) {
    node row = 0;
    node column = 0;
    word bits = 0;
    for (unsigned level = 0; level < levels_; ++level, bits >>= 16) {
      if (level % 4 == 0) bits = draw(key, draws++);
      const word place = bits & 0xffff;
      row = 2 * row + node{place >= top};
      column = 2 * column +
               (node{place >= top_left} ^ node{place >= top} ^ node{place >= not_bottom_right});
    }
    if (row < num_nodes_ && column < num_nodes_) return {shuffled(row), shuffled(column)};
  }
}

node Rmat::shuffled(node v) const {
  // Each step permutes the numbers of `levels_` bits; repeating until in range permutes the nodes.
  const word mask = bit(levels_) - 1;
  word id = v;
  do {
    for (unsigned round = 0; round < 3; ++round) {
      id = (id * golden_step + (shuffle_key_ >> (16 * round))) & mask;
      id ^= id >> (levels_ / 2 + 1);
    }
  } while (id >= num_nodes_);
  return static_cast<node>(id >= first_label_ ? id - first_label_ : id + num_nodes_ - first_label_);
}

EdgeList Rmat::edges(count num_edges, Context& context) const {
  context.require_memory(num_edges * sizeof(Edge), "the edges", "ask for fewer");
  EdgeList list;
  std::vector<Edge> batch;
  while (list.size() < num_edges) {
    const count first = list.size();
    batch.resize(std::min<count>(num_edges - first, 1 << 20));
    context.parallel_ranges(batch.size(), 1 << 14, [&](count begin, count end, int) {
      for (count at = begin; at < end; ++at) batch[at] = edge(first + at);
    });
    list.append(batch, {});
  }
  return list;
}

std::string Rmat::text(count begin, count end, Context& context) const {
  constexpr count grain = 1 << 14;
  std::vector<std::string> parts(ceil_div(end - begin, grain));
  context.parallel_ranges(end - begin, grain, [&](count first, count last, int) {
    std::string lines(22 * (last - first), ' ');
    char* next = lines.data();
    for (count at = first; at < last; ++at) {
      const auto [u, v] = edge(begin + at);
      next = std::to_chars(std::to_chars(next, next + 10, u).ptr + 1, next + 21, v).ptr;
      *next++ = '\n';
    }
    lines.resize(static_cast<std::size_t>(next - lines.data()));
    parts[first / grain] = std::move(lines);
  });
  std::string whole;
  whole.reserve(parts.empty() ? 0 : parts.size() * (parts[0].size() + grain));
  for (const std::string& part : parts) whole += part;
  return whole;
}

}  // namespace welmax
