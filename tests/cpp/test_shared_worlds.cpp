// Tests blocks of 64 worlds, and checks selection and search on shared worlds against forward
// cascades.
#include <set>

#include "check.hpp"
#include "welmax/core/vector_path.hpp"
#include "welmax/diffusion/estimators.hpp"
#include "welmax/search/welfare_model.hpp"
#include "welmax/selection/greedy_cover.hpp"

using namespace welmax;
using namespace welmax::testing;

namespace {

Scores forward(const Network& network, const Catalog& catalog, const Allocation& seeds,
               count worlds, Context& context) {
  return score_forward(network, catalog, {&seeds, 1}, {{1, 0}, 0, worlds}, context);
}

}  // namespace

TEST(a_block_tosses_each_arc_with_its_probability_on_every_vector_path) {
  const std::vector<double> chances{0, 1e-3, 0.1, 1.0 / 3, 0.5, 0.97, 1};
  std::vector<Edge> edges;
  for (node v = 1; v <= chances.size(); ++v) edges.push_back({0, v});
  const Network network(graph_of(8, edges, {true, Weighting::weights, 0}, chances));
  Context context(1);
  ReachBlock block(network.out_graph(context), context, 0);
  std::set<std::vector<count>> outcomes;
  const node hub = 0;
  for (int path = 0; path <= static_cast<int>(best_vector_path()); ++path) {
    set_vector_path(static_cast<VectorPath>(path));
    std::vector<count> hits(8);
    for (count number = 0; number < 1000; ++number) {
      block.run({&hub, 1}, {1, 0}, number);
      for (node v = 1; v < 8; ++v) hits[v] += popcount(block.reached()[v]);
      hits[0] += popcount(block.reached()[3] & block.reached()[4]);
    }
    for (node v = 1; v < 8; ++v) CHECK(plausible(hits[v], 64000, chances[v - 1]));
    CHECK(plausible(hits[0], 64000, 0.1 / 3));
    outcomes.insert(hits);
  }
  CHECK(outcomes.size() == 1);
}

TEST(a_pool_of_worlds_counts_exactly_what_cascades_reach) {
  const Catalog catalog({{1, {}}}, {});
  Context context(2);
  for (const double p : {0.05, 0.2, 0.7}) {
    const Network network(random_graph(300, 1500, {p != 0.2, Weighting::constant, p}));
    std::vector<node> candidates;
    for (node v = 0; v < 300; v += 5) candidates.push_back(v);
    const auto worlds =
        std::make_shared<ResidualWorlds>(network, Span<const node>(), false, Worlds(1, 0));
    RRPool pool({worlds, {300, candidates}});
    pool.grow(40, context);
    const Cover cover = greedy_cover(pool, 12, {}, context);
    Allocation seeds;
    for (const node v : cover.seeds) {
      seeds.push_back({v, 1});
      const double reach = forward(network, catalog, seeds, 40, context).reach(0).mean;
      CHECK(cover.covered[seeds.size()] ==
            static_cast<count>(std::llround(reach * 40 * pool.unit())));
    }
  }
}

TEST(the_search_on_shared_worlds_with_every_root_kept_equals_forward_cascades) {
  const Network network(random_graph(400, 3000, {true, Weighting::constant, 0.25}));
  const Catalog catalog({{3, {}}, {2, {}}, {1, {}}}, {});
  Context context(2);
  SearchSpace space{{}, {}, 7};
  for (node v = 0; v < 150; ++v) space.candidates.push_back(v);
  space.crowd_visits = bit(30);
  WelfareModel model(network, catalog, space, {{1, 0}, 0, 10}, context);
  Allocation seeds(150);
  for (node v = 0; v < 150; ++v) seeds[v] = {v, 0};
  for (word step = 0; step < 60; ++step) {
    const Seed change{below(draw(1, step), 40) * 3, draw(2, step) & 7};
    const Worth expected = model.totals()[0] + model.gains({&change, 1}, context)[0];
    model.apply({&change, 1}, context);
    seeds[change.at] = change;
    CHECK(model.totals()[0] == expected);
    const double welfare = forward(network, catalog, seeds, 10, context).welfare(0).mean;
    CHECK(std::abs(static_cast<double>(expected) * model.unit() / 10 - welfare) < 1e-3);
  }
}

TEST(holders_end_the_paths_of_shared_worlds_as_they_do_those_of_cascades) {
  const Network network(random_graph(400, 3000, {true, Weighting::constant, 0.25}));
  Array<std::uint32_t> kinds(400);
  for (node v = 0; v < 400; v += 7) kinds[v] = 1;
  const Catalog catalog = Catalog({{3, {}}, {2, {}}}, {}).for_holders({{1, 0.14}}, kinds);
  Context context(2);
  SearchSpace space{{}, {}, 3};
  Allocation seeds;
  for (node v = 0; v < 400; ++v) space.candidates.push_back(v);
  for (node v = 0; v < 30; ++v) seeds.push_back({v, 1 + v % 3});
  space.visits_per_world = bit(30);
  WelfareModel model(network, catalog, space, {{1, 0}, 0, 10}, context);
  model.apply(seeds, context);
  const double welfare = forward(network, catalog, seeds, 10, context).welfare(0).mean;
  CHECK(std::abs(static_cast<double>(model.totals()[0]) * model.unit() / 10 - welfare) < 1e-3);
  const Scores shared = score_shared(network, catalog, {&seeds, 1}, {{1, 0}, 0, 10}, context);
  CHECK(std::abs(shared.welfare(0).mean - welfare) < 1e-6);
}

TEST(sampled_roots_are_searched_from_where_they_are_fewer_than_the_wide_candidates) {
  const Network network(random_graph(400, 4000, {true, Weighting::constant, 0.3}));
  const Catalog catalog({{3, {}}, {1, {}}}, {});
  Context context(2);
  SearchSpace space{{}, {}, 3};
  for (node v = 0; v < 300; ++v) space.candidates.push_back(v);
  space.visits_per_world = 9000;
  WelfareModel model(network, catalog, space, {{1, 0}, 0, 200}, context);
  const Allocation seeds{{0, 1}, {1, 2}, {2, 2}, {3, 2}};
  model.apply(seeds, context);
  const double welfare = forward(network, catalog, seeds, 200, context).welfare(0).mean;
  CHECK(std::abs(static_cast<double>(model.totals()[0]) * model.unit() / 200 / welfare - 1) < 0.03);
}
