#include "welmax/selection/balance.hpp"

#include "core/group_by_key.hpp"

namespace welmax {
namespace {

/// Lists of numbers, in compressed rows.
struct Rows {
  /// for_each_entry(visit) must call visit(row, value) on the same entries each time.
  template <class ForEachEntry>
  Rows(count rows, ForEachEntry for_each_entry) : offsets(rows + 2) {
    const auto room = [&](count size) { return (values = Array<std::uint32_t>(size)).data(); };
    group_by_key(offsets, room, [&](auto add) {
      for_each_entry([&](count row, count value) { add(row, static_cast<std::uint32_t>(value)); });
    });
  }

  Span<const std::uint32_t> operator[](count row) const {
    return {values.data() + offsets[row], offsets[row + 1] - offsets[row]};
  }

  Array<count> offsets;
  Array<std::uint32_t> values;
};

/// A node for each item, or `no_node`.
using Move = std::array<node, 2>;
/// How good a move is. First come the roots that it balances, less those that it unbalances. Ties
/// are broken by the number of times that it shows a root a new item.
using Merit = std::pair<std::int64_t, std::int64_t>;

/// Tracks which items each set's root sees, as two bits.
class Exposure {
 public:
  Exposure(const RRPool& pool, Context& context)
      : seeded(pool.num_nodes()),
        members_(pool.size(), [&](auto visit) { for_each_member(pool, context, visit); }),
        sets_(pool.num_nodes(),
              [&](auto visit) {
                for_each_member(pool, context, [&](count set, node v) { visit(v, set); });
              }),
        seen_(pool.size()),
        counts_(pool.num_nodes()) {
    for (node v = 0; v < pool.num_nodes(); ++v)
      counts_[v][0] = static_cast<std::int64_t>(sets_[v].size());
  }

  Merit merit(node v, unsigned items) const {
    const auto [none, first, second, both] = counts_[v];
    if (items == 3) return {first + second, 2 * none + first + second};
    const std::int64_t other = items == 1 ? second : first;
    return {other - none, other + none};
  }

  Merit merit(const Move& move) const {
    const Merit first = merit(move[0], 1);
    const Merit second = merit(move[1], 2);
    // A root that comes to see both items at once stays balanced, but has been counted twice as
    // lost.
    const Span<const std::uint32_t> others = sets_[move[1]];
    std::vector<std::uint32_t> sorted(others.begin(), others.end());
    std::sort(sorted.begin(), sorted.end());
    std::int64_t shared = 0;
    for (const std::uint32_t set : sets_[move[0]])
      shared += seen_[set] == 0 && std::binary_search(sorted.begin(), sorted.end(), set);
    return {first.first + second.first + 2 * shared, first.second + second.second};
  }

  void seed(node v, unsigned item) {
    seeded[v] |= static_cast<std::uint8_t>(bit(item));
    for (const std::uint32_t set : sets_[v]) {
      const unsigned before = seen_[set];
      seen_[set] |= static_cast<std::uint8_t>(bit(item));
      if (seen_[set] == before) continue;
      for (const node u : members_[set]) {
        --counts_[u][before];
        ++counts_[u][seen_[set]];
      }
    }
  }

  /// For each node, the items that it is seeded with.
  Array<std::uint8_t> seeded;

 private:
  template <class Visit>
  static void for_each_member(const RRPool& pool, Context& context, Visit visit) {
    count first = 0;
    for (const SetBatch& batch : pool.batches()) {
      context.checkpoint(0);
      for (std::size_t index = 0; index < batch.members.size(); ++index)
        visit(first + batch.lanes[index], batch.members[index]);
      first += batch.width;
    }
  }

  Rows members_;
  Rows sets_;
  Array<std::uint8_t> seen_;
  /// For each node, how many of its sets have a root that sees neither item, the first, the second,
  /// or both.
  Array<std::array<std::int64_t, 4>> counts_;
};

/// Returns the best node to seed with exactly these items, or `no_node`.
node best_node(const Exposure& exposure, const Eligibility& eligibility, unsigned items) {
  node best = no_node;
  for (node v = 0; v < exposure.seeded.size(); ++v)
    if (((exposure.seeded[v] | ~eligibility.items_for(v)) & items) == 0 &&
        (best == no_node || exposure.merit(v, items) > exposure.merit(best, items)))
      best = v;
  return best;
}

std::optional<Move> best_move(const Exposure& exposure, const Eligibility& eligibility,
                              unsigned affordable) {
  std::array<node, 4> best{};
  std::vector<std::pair<Merit, Move>> moves;
  for (const unsigned items : {3U, 1U, 2U}) {
    const node v = best[items] =
        (items & ~affordable) == 0 ? best_node(exposure, eligibility, items) : no_node;
    if (v != no_node)
      moves.emplace_back(exposure.merit(v, items),
                         Move{items == 2 ? no_node : v, items == 1 ? no_node : v});
  }
  if (const Move both{best[1], best[2]}; best[1] != no_node && best[2] != no_node)
    moves.emplace_back(exposure.merit(both), both);
  if (moves.empty()) return std::nullopt;
  return std::max_element(
             moves.begin(), moves.end(),
             [](const auto& one, const auto& other) { return one.first < other.first; })
      ->second;
}

}  // namespace

std::array<std::vector<node>, 2> balance_exposure(const RRPool& pool,
                                                  const std::array<Side, 2>& sides,
                                                  const Eligibility& eligibility,
                                                  Context& context) {
  context.require_memory(pool.size() >= bit(32)
                             ? ~count{0}
                             : 3 * pool.bytes() + 9 * pool.size() + 41 * count{pool.num_nodes()},
                         "balancing exposure", "a larger epsilon or smaller budgets need less");
  Exposure exposure(pool, context);
  for (unsigned item = 0; item < 2; ++item) {
    const NodeIndex fixed(pool.num_nodes(), sides[item].fixed);
    for (const node v : fixed.members()) exposure.seed(v, item);
  }
  std::array<std::vector<node>, 2> chosen;
  const auto affordable = [&](unsigned item) {
    return chosen[item].size() < sides[item].budget ? 1U << item : 0;
  };
  while (const std::optional<Move> move =
             best_move(exposure, eligibility, affordable(0) | affordable(1))) {
    context.checkpoint(0);
    for (unsigned item = 0; item < 2; ++item)
      if ((*move)[item] != no_node) exposure.seed(chosen[item].emplace_back((*move)[item]), item);
  }
  return chosen;
}

}  // namespace welmax
