// Tests the replay of changes against whole cascades, which are run again in the same worlds.
#include "catalogs.hpp"
#include "check.hpp"
#include "diffusion/forward_worlds.hpp"

using namespace welmax;
using namespace welmax::testing;

namespace {

constexpr node replayed_users = 40;
SampleRange replayed_worlds() { return {{1, 0}, 0, 24}; }

/// Returns a network whose probabilities, deadline and weights vary with the key. It has two
/// groups.
Network varied_network(word key, Context& context) {
  Graph graph = random_graph(replayed_users, 160);
  if (key % 2 == 0) graph = {graph.offsets, graph.sources, ProbabilityRule::constant, 0.45, {}};
  std::vector<double> weights;
  std::vector<Group> groups;
  for (node v = 0; v < replayed_users; ++v) {
    weights.push_back(key % 5 == 0 ? v % 3 : 1);
    groups.push_back(static_cast<Group>(v % 2));
  }
  Audience audience(weights, context);
  audience.set_groups(Array<const Group>::copy_of(groups), 2);
  const Model model = key % 14 == 1 ? Model::linear_threshold : Model::independent_cascade;
  const auto rounds = static_cast<unsigned>(key % 7);
  return Network(graph).under(model, audience, rounds < 3 ? rounds : no_deadline);
}

Catalog varied_catalog(word key) {
  const auto size = static_cast<unsigned>(2 + key % 3);
  Catalog catalog = random_catalog(key, size, key % 4 == 0 ? Noise::uniform(1.5) : Noise());
  if (key % 11 < 3) catalog = catalog.for_users({size, {Noise::uniform(1), {}, {}}});
  std::vector<double> payoffs(size, 2);
  payoffs[0] = -1;
  if (key % 13 < 4) catalog = catalog.with_payoffs(payoffs);
  return key < 150 ? catalog : catalog.with_behaviour(random_behaviour(key, size, replayed_users));
}

ForwardSpace varied_space(const Catalog& catalog) {
  return {first_nodes(20), {{3, 1}}, catalog.all_items(), 2, {1}};
}

}  // namespace

TEST(every_change_gains_what_whole_cascades_show) {
  Context context(2);
  for (word key = 0; key < 330; ++key) {
    const Network network = varied_network(key, context);
    const Catalog catalog = varied_catalog(key);
    // With one item in play, a replay takes a shorter way.
    const ItemSet items = key % 17 < 7 ? 1 : catalog.all_items();
    ForwardWorlds model(network, catalog, {first_nodes(20), {{3, 1}}, items, 2, {1}}, context);
    model.draw(replayed_worlds());
    // The last seed is only there to put every item in play, as the model has them.
    std::vector<Allocation> scored{Allocation(20), {{0, items}}};
    scored[0].push_back({3, 1});
    for (word step = 0; step < 30; ++step) {
      const word bits = draw(key, 100 + step);
      const Seed change{below(bits, 20), bits & (bits >> 8) & items};
      ForwardWorlds::Sums expected = model.gains({&change, 1});
      for (std::size_t at = 0; at < 3; ++at) expected[at] += model.totals()[at];
      model.apply({&change, 1});
      CHECK(model.totals() == expected);
      scored[0][change.at] = change;
      const Scores whole = score_forward(network, catalog, scored, replayed_worlds(), context);
      const std::array<double, 3> truth{whole.objective(0).mean, whole.adopters(0, 1).mean,
                                        whole.of_group(1).welfare(0).mean};
      for (std::size_t at = 0; at < 3; ++at)
        CHECK(std::abs(static_cast<double>(expected[at]) * model.units()[at] / 24 - truth[at]) <
              1e-5);
    }
  }
}

TEST(kept_and_streamed_worlds_give_the_same_sums_on_any_threads) {
  Context one(1);
  Context three(3);
  const Network network = varied_network(4, one);
  const Catalog catalog = varied_catalog(4);
  ForwardWorlds kept(network, catalog, varied_space(catalog), one);
  ForwardWorlds streamed(network, catalog, varied_space(catalog), three);
  std::vector<Seed> changes;
  for (node v = 0; v < 20; ++v) changes.push_back({v, bit(v % 3)});
  kept.draw(replayed_worlds());
  kept.apply({changes.data(), 6});
  streamed.apply({changes.data(), 6});
  const ForwardWorlds::Sums gains = kept.gains(changes);
  ForwardWorlds::Sums halves = streamed.gains_over(replayed_worlds(), changes, 2);
  CHECK(!std::equal(gains.begin(), gains.end(), halves.begin()));
  for (std::size_t at = 0; at < gains.size(); ++at)
    CHECK(halves[at] + halves[gains.size() + at] == gains[at]);
}

TEST(kept_worlds_keep_the_memory_limit) {
  Context context(2);
  const Network network = varied_network(4, context);
  const Catalog catalog = varied_catalog(4);
  context.set_memory_limit(bit(21));
  const SampleRange many{{1, 0}, 0, 5000};
  const Seed change{0, 1};
  ForwardWorlds model(network, catalog, varied_space(catalog), context);
  CHECK(model.gains_over(many, {&change, 1}).size() == 3);
  CHECK(!error_of<MemoryLimitError>([&] { model.draw(many); }).empty());
}
