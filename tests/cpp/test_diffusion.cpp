// Tests users' choices, noise and cascades, and checks the estimators against each other.
#include "catalogs.hpp"
#include "check.hpp"
#include "welmax/diffusion/cascade.hpp"
#include "welmax/diffusion/estimators.hpp"
#include "welmax/diffusion/forward_gains.hpp"
#include "welmax/diffusion/noise_sampler.hpp"
#include "welmax/diffusion/users.hpp"

using namespace welmax;
using namespace welmax::testing;

TEST(ties_go_to_the_larger_bundle_then_the_earlier_item) {
  const Catalog catalog({{1, {}}, {1, {}}, {1 + 1e-10, {}}, {0, {}}}, {{0b0110, 1}, {0b0101, 1}});
  const NoiseWorld noise_world(catalog);
  CHECK(noise_world.choose(0b0011, 0) == 0b0001);
  CHECK(noise_world.choose(0b0111, 0) == 0b0101);
  CHECK(noise_world.choose(0b0111, 0b0010) == 0b0110);
  CHECK(noise_world.choose(0b1000, 0) == 0b1000);
  CHECK(noise_world.choose(0b1001, 0b1000) == 0b1000);
}

TEST(quantiles_invert_the_distribution) {
  for (const Noise& noise : {Noise::normal(2), Noise::normal(1, 0.4), Noise::uniform(3)})
    for (const double share : {1e-9, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6})
      CHECK(std::abs(noise.share_below(noise.quantile(share)) - share) < 1e-9);
  CHECK(std::abs(Noise::normal(1).quantile(0.975) - 1.959963985) < 1e-8);
}

TEST(a_node_remembers_what_it_desired) {
  // Item 1 is refused alone at node 2, and is taken two rounds later with item 0.
  const Network network(graph_of(4, {{0, 1}, {1, 2}, {2, 3}}, {true, Weighting::constant, 1}));
  const Catalog catalog({{1, {}}, {-1, {}}}, {{0b11, 5}});
  Context context(1);
  const Trace trace = trace_cascade(network, catalog, {{0, 0b01}, {2, 0b10}}, {0, 0}, 0, context);
  CHECK(trace.welfare == 1 + 1 + 5 + 5);
  const Adoption late = trace.adoptions.at(3);
  CHECK(late.at == 2 && late.item == 1 && late.round == 2 && late.told_by == no_node);
}

TEST(the_estimators_agree_and_ignore_the_threads) {
  const Network network(random_graph(500, 4000));
  const Catalog catalog({{1, Noise::normal(1)}, {-0.2, Noise::uniform(1)}, {0.8, {}}},
                        {{0b011, 2}, {0b101, 1.2}});
  std::vector<Allocation> allocations(2);
  for (node v = 0; v < 90; ++v) allocations[0].push_back({v, 1 + v % 7});
  allocations[1].assign(allocations[0].begin(), allocations[0].begin() + 60);
  Context one(1);
  Context three(3);
  const SampleRange cascades{{1, 0}, 0, 6000};
  const SampleRange sketches{{2, 0}, 0, 60000};
  const Scores forward = score_forward(network, catalog, allocations, cascades, one);
  const Scores reverse = score_reverse(network, catalog, allocations, sketches, one);
  const auto close = [](const Tally& a, const Tally& b) {
    return a.mean > 0 &&
           std::abs(a.mean - b.mean) < 4 * std::hypot(a.standard_error(), b.standard_error());
  };
  CHECK(close(forward.welfare(0), reverse.welfare(0)));
  CHECK(close(forward.adopters(1, 1), reverse.adopters(1, 1)));
  CHECK(close(forward.lead(0, 1), reverse.lead(0, 1)));
  CHECK(forward.welfare(1).squares ==
        score_forward(network, catalog, allocations, cascades, three).welfare(1).squares);
  CHECK(reverse.welfare(1).squares ==
        score_reverse(network, catalog, allocations, sketches, three).welfare(1).squares);
}

TEST(under_threshold_both_directions_draw_the_same_world) {
  const Network network =
      Network(random_graph(300, 2500)).under(Model::linear_threshold, Audience(300));
  Context context(1);
  LiveDraw in;
  LiveDraw out;
  std::vector<std::pair<node, node>> by_target;
  std::vector<std::pair<node, node>> by_source;
  for (node v = 0; v < 300; ++v) {
    network.upstream(context).in_arcs.draw_live_in_one_world({&v, 1}, 5, in);
    network.out_arcs(context).draw_live_in_one_world({&v, 1}, 5, out);
    CHECK(in.size == (network.graph().in_degree(v) == 0 ? 0 : 1));
    for (const node u : Span(in.neighbours.data(), in.size)) by_target.emplace_back(u, v);
    for (const node w : Span(out.neighbours.data(), out.size)) by_source.emplace_back(v, w);
  }
  std::sort(by_target.begin(), by_target.end());
  CHECK(by_source == by_target);
}

TEST(a_seed_gains_forward_what_it_adds_to_a_weighted_audience) {
  Context context(2);
  std::vector<double> weights(200);
  for (std::size_t v = 0; v < 200; ++v) weights[v] = static_cast<double>(v % 3);
  const Network network = Network(random_graph(200, 1200))
                              .under(Model::independent_cascade, Audience(weights, context));
  const Catalog catalog({{1, Noise::normal(1)}, {-0.2, {}}}, {{3, 2}});
  const std::vector<Allocation> both{{{0, 1}, {3, 1}, {0, 2}}, {{0, 1}, {3, 1}}};
  const SampleRange worlds{{1, 0}, 0, 300};
  const double gain =
      forward_gains(network, catalog, both[1], std::vector<node>{0}, 2, worlds, context)[0];
  CHECK(gain > 0 &&
        std::abs(gain - score_forward(network, catalog, both, worlds, context).lead(0, 1).mean) <
            1e-5);
}

TEST(a_drawn_noise_is_its_quantile_and_lies_in_its_tabled_range) {
  for (const Noise& noise : {Noise::normal(2), Noise::normal(2, 3), Noise::uniform(1),
                             Noise::atoms({-1, 0, 40}, {0.5, 0.499, 0.001})}) {
    for (word index = 0; index < 20000; ++index) {
      // Shifts reach far into both tails.
      const word low = draw(1, index) >> (index % 40);
      const word bits = index % 2 == 0 ? low : ~low;
      const double value = noise.value_of(bits);
      CHECK(std::abs(value - noise.quantile(unit_interval(bits))) < 2e-8);
      CHECK(noise.range_of(bits).first <= value && value <= noise.range_of(bits).second);
    }
  }
}

// The walks here are long enough to be stopped early, and many must then be walked again.
TEST(walks_that_stop_early_among_users_who_differ_give_the_bundles_of_whole_sketches) {
  constexpr node users = 400;
  constexpr count samples = 120;
  Context context(2);
  for (word key = 0; key < 60; ++key) {
    const Network plain(
        random_graph(users, 1200, {key % 2 == 0, Weighting::constant, key % 3 == 0 ? 0.3 : 0.6}));
    const Network network =
        plain.under(plain.model(), plain.audience(), key % 7 == 0 ? 6 : no_deadline);
    const Catalog listed = random_catalog(key, 3, key % 4 == 0 ? Noise::uniform(0.5) : Noise());
    const Catalog catalog =
        with_users_who_differ(users, key, key % 3 == 1 ? Catalog(listed.items(), {}) : listed);
    std::vector<Allocation> allocations(2);
    for (word seed = 0; seed < 24; ++seed)
      allocations[seed % 4 / 3].push_back({below(draw(key, 9 + seed), users), 1 + seed % 7});
    const Worlds worlds{key, 0};
    const Scores scores =
        score_reverse(network, catalog, allocations, {worlds, 0, samples}, context);

    ReverseWalk walk(network.upstream(context), context, 0, true);
    const NoiseSampler noise(catalog, 7);
    NoiseWorld shared(catalog);
    UserWorld world(catalog);
    SketchCutter cutter;
    Cascade cascade(network.deadline());
    std::array<double, 2> totals{};
    for (count sample = 0; sample < samples; ++sample) {
      walk.run(worlds, sample, 1, NodeIndex(), [](unsigned, node, unsigned) { return false; });
      cutter.load(walk);
      const Span<const node> nodes = cutter.nodes(0);
      const double weight = noise.enter(worlds.noise_key(sample), shared);
      world.enter(shared, worlds.noise_key(sample));
      for (std::size_t column = 0; column < 2; ++column) {
        Allocation seeds;
        for (node local = 0; local < nodes.size(); ++local)
          for (const Seed& seed : allocations[column])
            if (seed.at == nodes[local]) seeds.push_back({local, seed.items});
        const ItemSet held =
            cascade.root_bundle(cutter.cut(0), seeds, LocalUsers{world, nodes.data()},
                                [](ItemSet, unsigned) { return false; });
        totals[column] += weight * world.utility(nodes[0], held) * users / samples;
      }
    }
    for (std::size_t column = 0; column < 2; ++column)
      CHECK(std::abs(scores.welfare(column).mean - totals[column]) < 1e-6);
  }
}
