// Draws the live arcs at a node without a coin per arc.
//
// Give an arc of probability p the rate -ln(1 - p) and throw a Poisson number of darts at the
// node's arcs, each landing in proportion to the rates. An arc is hit at least once with
// probability exactly p, independently of the others. So the work follows the live arcs and not
// the degree, and darts need not be distinct: a repeat only tells a node what it already knows.
//
// Under linear threshold a node throws exactly one dart, which lands in proportion to the weights.
//
// Many nodes are drawn together, in stages with prefetches between, to overlap their cache misses.
#pragma once

#include <array>
#include <memory>

#include "welmax/core/random.hpp"
#include "welmax/graph/graph.hpp"

namespace welmax {

enum class Model : std::uint8_t { independent_cascade, linear_threshold };

struct Overweight {
  node at;
  double total;
};

/// The first node whose in-weights add up to more than 1, which linear threshold does not allow.
std::optional<Overweight> first_overweight(const Graph& graph, Context& context);

/// Nodes whose live arcs are wanted. Node i is in the world with key keys[lanes[i]], and is
/// skipped unless active[lanes[i]] has all its bits set.
struct ArcRequest {
  static constexpr std::size_t capacity = 256;

  const node* nodes;
  const std::uint8_t* lanes;
  std::size_t size;
  const word* keys;
  const std::uint32_t* active;
};

/// The answer, in buffers that are reused: for a < size, a live arc joins the request's node
/// number owners[a] and neighbours[a]. Owners do not decrease. An arc may repeat, and may join a
/// node to itself.
struct LiveDraw {
  std::size_t size = 0;
  std::vector<std::uint32_t> owners;
  std::vector<node> neighbours;
  // The sampler's own.
  std::array<word, ArcRequest::capacity> node_keys{};
  std::vector<word> keys;
  std::vector<word> slots;
  std::vector<std::uint32_t> widths;
  /// A sampler may stop after the node that brings its darts to `enough`. It then sets `undrawn` to
  /// the number of nodes that it has left, at the request's end.
  std::size_t enough = SIZE_MAX;
  std::size_t undrawn = 0;
};

class LiveArcs {
 public:
  /// A sampler of each node's in-arcs. For independent out-arcs, pass the transposed graph.
  static std::unique_ptr<const LiveArcs> of(const Graph& graph, Context& context,
                                            Model model = Model::independent_cascade);
  /// The bytes that `of` allocates.
  static count bytes_for(const Graph& graph, Model model = Model::independent_cascade);

  LiveArcs(const LiveArcs&) = delete;
  LiveArcs& operator=(const LiveArcs&) = delete;
  virtual ~LiveArcs() = default;

  virtual void draw_live(const ArcRequest& request, LiveDraw& live) const = 0;

  /// For up to `ArcRequest::capacity` nodes.
  void draw_live_in_one_world(Span<const node> nodes, word key, LiveDraw& live) const {
    static constexpr std::array<std::uint8_t, ArcRequest::capacity> one_lane{};
    static constexpr std::uint32_t active = ~0U;
    for (const node u : nodes) records_.prefetch(u);
    draw_live({nodes.data(), one_lane.data(), nodes.size(), &key, &active}, live);
  }

  /// Where `draw_live` first reads for each node. Prefetch a node well before asking for its arcs.
  struct Records {
    const char* base = nullptr;
    std::size_t stride = 0;

    void prefetch(node v) const { welmax::prefetch(base + v * stride); }
  };
  Records records() const { return records_; }

 protected:
  LiveArcs() = default;

  template <class Record>
  void set_node_records(const Record* records) {
    records_ = {reinterpret_cast<const char*>(records), sizeof(Record)};
  }

 private:
  Records records_;
};

}  // namespace welmax
