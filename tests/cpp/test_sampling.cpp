// Tests the samplers of live arcs against their probabilities, and the batched walk against a plain
// breadth-first search.
#ifndef _WIN32
#include <sys/mman.h>
#endif

#include <map>
#include <set>

#include "check.hpp"
#include "sampling/one_world.hpp"
#include "welmax/core/vector_path.hpp"
#include "welmax/sampling/raw_samples.hpp"
#include "welmax/sampling/sketch.hpp"

using namespace welmax;
using namespace welmax::testing;

namespace {

std::set<node> live_sources(const LiveArcs& arcs, node v, word key, LiveDraw& live) {
  const std::uint8_t lane = 0;
  const std::uint32_t active = ~0U;
  arcs.draw_live({&v, &lane, 1, &key, &active}, live);
  std::set<node> sources(live.neighbours.data(), live.neighbours.data() + live.size);
  sources.erase(v);
  return sources;
}

/// Checks that each arc into node 0 of a star is live with its own probability, and independently
/// of the next arc.
void check_star(node degree, const BuildOptions& options, const std::vector<double>& weights = {},
                count trials = 40000) {
  std::vector<Edge> edges;
  for (node u = 1; u <= degree; ++u) edges.push_back({u, 0});
  const Graph graph = graph_of(degree + 1, edges, options, weights);
  Context context(1);
  const auto arcs = LiveArcs::of(graph, context);
  std::vector<count> alone(degree + 1);
  std::vector<count> with_next(degree + 1);
  LiveDraw live;
  for (count trial = 0; trial < trials; ++trial) {
    const std::set<node> sources = live_sources(*arcs, 0, draw(degree, trial), live);
    for (const node u : sources) {
      ++alone[u];
      with_next[u] += sources.count(u + 1);
    }
  }
  for (node u = 1; u <= degree; ++u) {
    const double p = graph.probability(u - 1, 0);
    CHECK(plausible(alone[u], trials, p));
    if (u < degree) CHECK(plausible(with_next[u], trials, p * graph.probability(u, 0)));
  }
}

using ArcSet = std::set<std::pair<node, node>>;

/// Walks one sample by a plain breadth-first search. Returns each node's depth, and the live arcs.
std::pair<std::map<node, unsigned>, ArcSet> plain_walk(const LiveArcs& arcs, node root, word key) {
  std::map<node, unsigned> depths{{root, 0}};
  ArcSet found;
  LiveDraw live;
  std::vector<node> queue{root};
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const node v = queue[next];
    for (const node u : live_sources(arcs, v, key, live)) {
      found.emplace(u, v);
      if (depths.emplace(u, depths[v] + 1).second) queue.push_back(u);
    }
  }
  return {depths, found};
}

void check_sketches(const Graph& graph, count samples) {
  Context context(1);
  const auto arcs = LiveArcs::of(graph, context);
  const Worlds worlds(3, 0);
  const Audience everyone(graph.num_nodes());
  ReverseWalk walk({*arcs, everyone}, context, 0, true);
  SketchCutter cutter;
  walk.for_each_batch(0, samples, [&](count first, unsigned size) {
    walk.run(worlds, first, size, {}, [](unsigned, node, unsigned) { return false; });
    cutter.load(walk);
    for (unsigned lane = 0; lane < size; ++lane) {
      const auto [depths, expected] = plain_walk(
          *arcs, worlds.root(first + lane, graph.num_nodes()), worlds.arc_key(first + lane));
      const Sketch sketch = cutter.cut(lane);
      const Span<const node> nodes = cutter.nodes(lane);
      CHECK(nodes.size() == depths.size());
      CHECK(depths.at(nodes[0]) == 0);
      ArcSet found;
      for (node u = 0; u < nodes.size(); ++u) {
        if (u != 0) CHECK(depths.at(nodes[u]) >= depths.at(nodes[u - 1]));
        for (const node v : sketch.told_by(u))
          if (u != v) found.emplace(nodes[u], nodes[v]);
      }
      CHECK(found == expected);
    }
  });
}

}  // namespace

TEST(a_lane_that_stops_at_once_has_the_same_visits_in_any_batch) {
  for (const Weighting weighting : {Weighting::constant, Weighting::trivalency}) {
    // A constant probability above a half uses the sampler with alias tables.
    for (const double p : {0.3, 0.6}) {
      const Network network(random_graph(2000, 60000, {true, weighting, p}));
      Context context(1);
      ReverseWalk walk(network.upstream(context), context, 0);
      const Worlds worlds(3, 0);
      constexpr std::size_t limit = 300;
      constexpr unsigned lanes = 40;
      const auto visits = [&](count first, unsigned size, Stop stop) {
        std::vector<std::vector<node>> met(size);
        walk.run(worlds, first, size, EveryNode(), [&](unsigned lane, node v, unsigned) {
          met[lane].push_back(v);
          return met[lane].size() == limit ? stop : Stop::no;
        });
        return met;
      };
      const auto together = visits(0, lanes, Stop::at_once);
      count work = walk.work();
      bool any_stopped = false;
      for (unsigned lane = 0; lane < lanes; ++lane) {
        std::vector<node> whole = visits(lane, 1, Stop::no)[0];
        any_stopped = any_stopped || whole.size() > limit;
        whole.resize(std::min(whole.size(), limit));
        CHECK(together[lane] == whole);
        work -= whole.size();
      }
      CHECK(any_stopped && work == 0);
    }
  }
}

TEST(one_world_has_the_arcs_that_reverse_walks_see) {
  for (const Weighting weighting : {Weighting::weighted_cascade, Weighting::trivalency}) {
    const Network network(random_graph(9000, 90000, {true, weighting}));
    Context context(3);
    const OneWorld world(network, 7, context);
    const LiveArcs& in_arcs = network.upstream(context).in_arcs;
    ArcSet backward;
    ArcSet forward;
    LiveDraw live;
    for (node v = 0; v < network.num_nodes(); ++v) {
      for (const node source : live_sources(in_arcs, v, 7, live)) backward.emplace(source, v);
      for (const node target : live_sources(world, v, 7, live)) forward.emplace(v, target);
    }
    CHECK(!forward.empty() && forward == backward);
  }
}

TEST(weighted_cascade_arcs_are_independent_coins) {
  for (const node degree : {1U, 2U, 3U, 12U}) check_star(degree, {});
}

TEST(constant_arcs_are_independent_coins) {
  for (const double p : {0.0, 0.05, 0.5, 0.7, 1.0}) check_star(30, {true, Weighting::constant, p});
}

TEST(uneven_arcs_are_independent_coins) {
  const BuildOptions weights{true, Weighting::weights};
  check_star(12, weights, {0.3, 1, 0, 0.02, 0.5, 0.51, 0.9, 0.04, 0.45, 0.6, 0.7, 0.1});
  check_star(2, weights, {0.05, 0.2});
  check_star(1, weights, {0.005});
}

TEST(skewed_rows_and_rows_with_many_live_arcs_are_independent_coins) {
  std::vector<double> skewed;
  for (word arc = 0; arc < 70; ++arc)
    skewed.push_back(0.04 + 0.95 * std::pow(unit_interval(draw(1, arc)), 4));
  check_star(70, {true, Weighting::weights}, skewed, 4000);
  check_star(16, {true, Weighting::weights}, std::vector<double>(16, 0.25), 4000);
  check_star(150, {true, Weighting::constant, 0.45}, {}, 800);
  check_star(30, {true, Weighting::trivalency});
}

TEST(out_arcs_are_live_with_their_own_probabilities) {
  for (const Weighting weighting : {Weighting::weighted_cascade, Weighting::trivalency}) {
    const Network network(random_graph(64, 600, {true, weighting}));
    const Graph& graph = network.graph();
    Context context(2);
    constexpr count trials = 8000;
    std::vector<count> hits(64);
    LiveDraw live;
    for (count trial = 0; trial < trials; ++trial)
      for (const node v : live_sources(network.out_arcs(context), 0, draw(9, trial), live))
        ++hits[v];
    for (node v = 1; v < 64; ++v) {
      const bool is_told = graph.in_degree(v) != 0 && graph.sources[graph.offsets[v]] == 0;
      CHECK(plausible(hits[v], trials, is_told ? graph.probability(graph.offsets[v], v) : 0));
    }
  }
}

TEST(a_node_may_have_more_certain_arcs_than_its_row_can_count) {
  constexpr node degree = 270000;
  std::vector<Edge> edges;
  for (node u = 1; u <= degree; ++u) edges.push_back({u, 0});
  Context context(1);
  const auto arcs =
      LiveArcs::of(graph_of(degree + 1, edges, {true, Weighting::constant, 1}), context);
  LiveDraw live;
  const node hub = 0;
  arcs->draw_live_in_one_world({&hub, 1}, 1, live);
  CHECK(live.size == degree && live.neighbours[degree - 1] == degree);
}

TEST(batched_sketches_equal_plain_searches_on_every_vector_path) {
  for (const VectorPath path : {VectorPath::portable, VectorPath::avx2, VectorPath::avx512}) {
    if (path > best_vector_path()) break;
    set_vector_path(path);
    check_sketches(random_graph(2000, 20000), 3000);
    check_sketches(random_graph(2000, 20000, {false, Weighting::trivalency}), 200);
    check_sketches(random_graph(3000, 20000, {true, Weighting::constant, 0.6}), 40);
  }
}

// Windows would want room in its page file for pages that are never touched.
#ifndef _WIN32
TEST(offsets_past_two_to_the_32_reach_their_own_arcs) {
  // A thousand hubs hold the first 2^32 arcs. Those pages are never touched, so they cost nothing.
  constexpr node hubs = 1000;
  constexpr count hub_degree = bit(32) / hubs + 1;
  constexpr count arcs = hubs * hub_degree + 2;
  static_assert(hubs * hub_degree > bit(32));
  void* memory = mmap(nullptr, 4 * arcs, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
  CHECK(memory != MAP_FAILED);
  const Array<node> sources(
      static_cast<node*>(memory), arcs,
      std::shared_ptr<void>(memory, [](void* own) { munmap(own, 4 * arcs); }));
  const Array<count> offsets(hubs + 3);
  for (count v = 0; v <= hubs; ++v) offsets[v] = v * hub_degree;
  offsets[hubs + 1] = arcs - 1;
  offsets[hubs + 2] = arcs;
  sources[arcs - 2] = 21;
  sources[arcs - 1] = 7;
  Context context(1);
  const auto live_arcs =
      LiveArcs::of({offsets, sources, ProbabilityRule::weighted_cascade, 0, {}}, context);
  LiveDraw live;
  CHECK(live_sources(*live_arcs, hubs, 1, live) == std::set<node>{21});
  CHECK(live_sources(*live_arcs, hubs + 1, 1, live) == std::set<node>{7});
}
#endif

TEST(an_rr_set_is_what_reaches_its_root_in_the_live_graph_of_its_world) {
  Context context(2);
  for (const BuildOptions& options :
       {BuildOptions{}, BuildOptions{true, Weighting::constant, 0.2}}) {
    const Network network(random_graph(300, 2000, options));
    const Worlds worlds(1, 2);
    const RRSets sets = draw_rr_sets(network, {worlds, 5, 305}, context);
    for (count set = 0; set < 300; ++set) {
      const Graph live = live_graph(network, worlds.arc_key(5 + set), context);
      std::vector<node> queue{sets.roots[set]};
      std::vector<std::uint32_t> depths(300, no_node);
      depths[queue[0]] = 0;
      for (std::size_t next = 0; next < queue.size(); ++next) {
        const node v = queue[next];
        for (count arc = live.offsets[v]; arc < live.offsets[v + 1]; ++arc) {
          if (depths[live.sources[arc]] != no_node) continue;
          depths[live.sources[arc]] = depths[v] + 1;
          queue.push_back(live.sources[arc]);
        }
      }
      CHECK(sets.offsets[set + 1] - sets.offsets[set] == queue.size());
      for (count at = sets.offsets[set]; at < sets.offsets[set + 1]; ++at)
        CHECK(sets.depths[at] == depths[sets.nodes[at]]);
    }
  }
}
