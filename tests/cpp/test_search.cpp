// Tests the search's welfare model against the reverse estimator on the same samples.
#include "catalogs.hpp"
#include "check.hpp"
#include "welmax/diffusion/estimators.hpp"
#include "welmax/search/welfare_model.hpp"

using namespace welmax;
using namespace welmax::testing;

namespace {

// Adds twelve random seeds, and checks the gain of each against whole sketches.
void check_gains_of_added_seeds(const Network& network, const Catalog& catalog, node candidates,
                                count samples, word key, Context& context) {
  WelfareModel model(network, catalog, {first_nodes(candidates), {}, catalog.all_items(), 0, 99},
                     {{1, 0}, 0, samples}, context);
  Allocation seeds;
  std::vector<ItemSet> held(candidates);
  for (word step = 0; step < 12; ++step) {
    const node at = below(draw(key, step), candidates);
    seeds.push_back({at, held[at] |= bit(below(draw(~key, step), catalog.size()))});
    const Worth after = model.totals()[0] + model.gains({&seeds.back(), 1}, context)[0];
    CHECK(std::abs(static_cast<double>(after) * model.unit() -
                   sampled_total(network, catalog, seeds, samples, context)) < 1e-3);
    model.apply({&seeds.back(), 1}, context);
  }
}

}  // namespace

TEST(the_model_equals_whole_sketches_and_its_gains_come_true) {
  const Network network(random_graph(40, 200));
  Context context(2);
  for (word key = 0; key < 120; ++key) {
    const auto items = static_cast<unsigned>(2 + key % 4);
    const bool noisy = key % 3 == 0;
    const Catalog catalog = random_catalog(key, items, noisy ? Noise::uniform(1.5) : Noise());
    const Allocation fixed{{3, 1}};
    WelfareModel model(network, catalog, {first_nodes(20), fixed, catalog.all_items(), 2, 99},
                       {{1, 0}, 0, 1500}, context);
    Allocation seeds(20);
    for (node v = 0; v < 20; ++v) seeds[v] = {v, 0};
    for (word step = 0; step < 25; ++step) {
      const word bits = draw(key, 100 + step);
      const Seed change{below(bits, 20), bits & (bits >> 8) & catalog.all_items()};
      std::vector<Worth> expected = model.gains({&change, 1}, context);
      for (std::size_t at = 0; at < 2; ++at) expected[at] += model.totals()[at];
      model.apply({&change, 1}, context);
      CHECK(model.totals() == expected);
      seeds[change.at] = change;
    }
    seeds.push_back(fixed[0]);
    const Scores whole = score_reverse(network, catalog, {&seeds, 1}, {{1, 0}, 0, 1500}, context);
    const auto is_near = [&](const Tally& tally, std::size_t column, double unit) {
      const double modelled = static_cast<double>(model.totals()[column]) * unit * 40 / 1500;
      return std::abs(modelled - tally.mean) <= (noisy ? 0.15 * tally.mean + 2 : 1e-4);
    };
    CHECK(is_near(whole.welfare(0), 0, model.unit()));
    CHECK(is_near(whole.adopters(0, 1), 1, 1.0 / one_adopter));
  }
}

TEST(seeds_that_are_added_gain_what_whole_sketches_show) {
  const Network network(random_graph(40, 200));
  Context context(2);
  for (word key = 0; key < 24; ++key) {
    const Catalog catalog = random_catalog(key, static_cast<unsigned>(2 + key % 2));
    check_gains_of_added_seeds(network, catalog, 12, 400, key, context);
  }
}

TEST(seeds_who_may_decline_some_items_gain_what_whole_sketches_show) {
  const Network network(random_graph(40, 200));
  Context context(2);
  for (word key = 0; key < 40; ++key) {
    const auto items = static_cast<unsigned>(2 + key % 3);
    const Catalog catalog = random_catalog(key, items);
    check_gains_of_added_seeds(network, catalog.with_behaviour(random_acceptance(key, items, 40)),
                               12, 400, key, context);
  }
}

TEST(holders_who_adopt_nothing_lengthen_or_cut_the_paths_through_them) {
  const Network plain(random_graph(40, 200));
  Context context(2);
  Array<std::uint32_t> kinds(40);
  for (node v = 0; v < 40; ++v) kinds[v] = v % 3 == 0 ? 1 + v % 2 : 0;
  for (word key = 0; key < 60; ++key) {
    const Network network =
        plain.under(plain.model(), plain.audience(), key % 3 == 0 ? 3 : no_deadline);
    const Catalog catalog = random_catalog(key, static_cast<unsigned>(2 + key % 2))
                                .for_holders({{1, 0.175}, {2, 0.175}}, kinds);
    check_gains_of_added_seeds(network, catalog, 20, 600, key, context);
  }
}

// User 1 holds the second item, and adds the first only if its noise n is above 1/2. The others
// gain E[max(0, n)] = 1/4 each, since user 3 is reached round user 1 anyway. User 1 gains 1/16.
TEST(a_holder_declines_in_the_same_world_in_which_the_others_are_scored) {
  const Network network(
      graph_of(4, {{0, 1}, {0, 2}, {1, 3}, {2, 3}}, {true, Weighting::constant, 1}));
  Context context(2);
  Array<std::uint32_t> kinds(4);
  kinds[1] = 1;
  const Catalog catalog =
      Catalog({{0, Noise::uniform(1)}, {1, {}}}, {{3, 0.5}}).for_holders({{2, 0.25}}, kinds);
  const count samples = 40000;
  const WelfareModel model(network, catalog, {{0}, {{0, 1}}, 1}, {{1, 0}, 0, samples}, context);
  const double welfare = static_cast<double>(model.totals()[0]) * model.unit() * 4 / samples;
  CHECK(std::abs(welfare - 0.8125) < 0.02);
}

// There are more changes than one cascade has variants, and some are at one candidate but apart.
TEST(changes_that_are_asked_together_gain_what_each_does_alone_also_on_fetched_sketches) {
  const Network network(random_graph(40, 200, {true, Weighting::constant, 0.3}));
  Context context(2);
  for (word key = 0; key < 30; ++key) {
    Catalog alike = random_catalog(key, 3, key % 4 == 0 ? Noise::uniform(1.5) : Noise());
    if (key % 5 < 2) alike = alike.with_behaviour(random_acceptance(key, 3, 40));
    const Catalog catalog = key % 3 == 0 ? alike : with_users_who_differ(40, key, alike);
    const SearchSpace space{first_nodes(30), {{3, 1}}, 7, 2, 99};
    WelfareModel model(network, catalog, space, {{1, 0}, 0, 200}, context);
    const auto packed = [&](count begin, count end) {
      return WelfareModel(network, catalog, space, {{1, 0}, begin, end}, context).packed(bit(30));
    };
    const std::array<std::string, 2> parts{packed(0, 70).value(), packed(70, 200).value()};
    const std::array<std::string_view, 2> views{parts[0], parts[1]};
    WelfareModel fetched(network, catalog, space, {{1, 0}, 0, 200}, context, views);
    CHECK(model.totals()[0] == 0 || !model.packed(10));
    Allocation changes;
    for (word index = 0; index < 150; ++index)
      changes.push_back({static_cast<node>(index / 3 % 30), draw(key, index) & 7});
    const Allocation placed{{1, 2}, {8, 5}, {20, 4}};
    model.apply(placed, context);
    fetched.apply(placed, context);
    const std::vector<Worth> gains = fetched.gains(changes, context);
    const std::vector<Worth> before = model.totals();
    for (std::size_t index = 0; index < changes.size(); ++index) {
      const Allocation change{changes[index]};
      model.apply(change, context);
      for (std::size_t figure = 0; figure < 2; ++figure)
        CHECK(model.totals()[figure] - before[figure] == gains[2 * index + figure]);
      model.apply(Allocation{{change[0].at, 0}}, context);
      model.apply(placed, context);
    }
  }
}
