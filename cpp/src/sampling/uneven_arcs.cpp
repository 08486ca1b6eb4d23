// Live arcs with any probabilities. A dart finds its arc in the node's alias table (Walker, 1977)
// with one memory access. The node's total rate is rounded up to one of a few hundred tabled
// means; the excess lands on the node itself, where it tells nobody anything.
#include "darts.hpp"

namespace welmax {
namespace {

/// Yields its first outcome with probability threshold / 2^31, and otherwise its second.
struct Slot {
  std::array<node, 2> outcomes;
  std::uint32_t threshold;
};

/// A node's slots: `strong` that are each tried once, and after them an alias table.
struct Row {
  word table;  ///< as a board
  node strong;
  std::uint32_t law;
};

std::uint32_t threshold_for(double probability) {
  return static_cast<std::uint32_t>(std::clamp(probability, 0.0, 1.0) * 0x1p31);
}

/// Fills an alias table for outcomes whose `shares` have mean 1 (Vose's method).
void fill_alias_table(Slot* slots, std::vector<double>& shares, std::vector<node>& order) {
  const std::size_t size = shares.size();
  node* stack = room_for(order, size);
  std::size_t small = 0;
  std::size_t large = size;
  for (node at = 0; at < size; ++at) stack[shares[at] < 1 ? small++ : --large] = at;
  while (small > 0 && large < size) {
    const node poor = stack[--small];
    const node rich = stack[large];
    slots[poor].outcomes[1] = slots[rich].outcomes[0];
    slots[poor].threshold = threshold_for(shares[poor]);
    shares[rich] -= 1 - shares[poor];
    if (shares[rich] < 1) stack[small++] = stack[large++];
  }
}

class UnevenArcs final : public LiveArcs {
 public:
  UnevenArcs(const Graph& graph, Context& context)
      : rows_(graph.num_nodes()), slots_(graph.num_arcs() + graph.num_nodes()) {
    set_node_records(rows_.data());
    means_.push_back(0);
    while (means_.back() < graph.num_nodes())
      means_.push_back(std::max(1.0 / 64, means_.back() * 1.03));
    for (const double mean : means_) laws_.push_back(CountLaw::poisson(mean));
    context.parallel_ranges(graph.num_nodes(), node_grain, [&](count begin, count end, int) {
      std::vector<double> shares;
      std::vector<node> order;
      for (auto v = static_cast<node>(begin); v < end; ++v) fill_row(graph, v, shares, order);
    });
  }

  void draw_live(const ArcRequest& request, LiveDraw& live) const override {
    run_vectorised([&] {
      const auto [nodes, lanes, size, keys, active] = request;
      const Row* rows = rows_.data();
      const CountLaw* laws = laws_.data();
      Darts darts(request, live);
      for (std::uint32_t i = 0; i < size; ++i) {
        const Row row = rows[nodes[i]];
        const count first_strong = (row.table & (bit(slot_bits) - 1)) - row.strong;
        const word other_key = darts.key_of(i) ^ bit(32);
        darts.add(i, other_key, row.strong & active[lanes[i]], board(first_strong, 0), 1);
        darts.add_random(i, laws[row.law], active[lanes[i]], row.table);
      }
      darts.land(slots_.data(), [](const Slot& slot, word bits) {
        return slot.outcomes[static_cast<node>(bits) >> 1 < slot.threshold ? 0 : 1];
      });
    });
  }

 private:
  void fill_row(const Graph& graph, node v, std::vector<double>& shares, std::vector<node>& order) {
    const count first = graph.offsets[v] + v;
    Slot* next = slots_.data() + first;
    for (count arc = graph.offsets[v]; arc < graph.offsets[v + 1]; ++arc) {
      const double probability = graph.probability(arc, v);
      if (probability > strong_probability)
        *next++ = {{graph.sources[arc], v}, threshold_for(probability)};
    }
    Slot* table = next;
    shares.clear();
    double rate = 0;
    for (count arc = graph.offsets[v]; arc < graph.offsets[v + 1]; ++arc) {
      const double probability = graph.probability(arc, v);
      if (probability > strong_probability || probability == 0) continue;
      rate += shares.emplace_back(dart_rate(probability));
      *next++ = {{graph.sources[arc], graph.sources[arc]}, 0};
    }
    const auto law =
        static_cast<count>(std::lower_bound(means_.begin(), means_.end(), rate) - means_.begin());
    shares.push_back(means_[law] - rate);
    *next = {{v, v}, 0};
    const auto table_start = static_cast<count>(table - slots_.data());
    require_board(table_start + shares.size(), graph.in_degree(v) + 1);
    rows_[v] = {board(table_start, shares.size()), static_cast<node>(table_start - first),
                static_cast<std::uint32_t>(law)};
    if (law == 0) return;
    const double scale = static_cast<double>(shares.size()) / means_[law];
    for (double& share : shares) share *= scale;
    fill_alias_table(table, shares, order);
  }

  Array<Row> rows_;
  Array<Slot> slots_;
  std::vector<double> means_;
  std::vector<CountLaw> laws_;
};

}  // namespace

std::unique_ptr<const LiveArcs> uneven_arcs(const Graph& graph, Context& context) {
  return std::make_unique<UnevenArcs>(graph, context);
}

}  // namespace welmax
