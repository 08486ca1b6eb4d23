#include "check.hpp"
#include "welmax/certificate/upper_bound.hpp"
#include "welmax/diffusion/estimators.hpp"
#include "welmax/search/welfare_model.hpp"

using namespace welmax;
using namespace welmax::testing;

namespace {

/// Small whole utilities, so that ties are common, and about half of the bundles.
Catalog random_catalog(word key, unsigned size, const Noise& noise = {}) {
  std::vector<Item> items;
  std::vector<Bundle> bundles;
  for (ItemSet set = 1; set < bit(size); ++set) {
    const double utility = below(draw(key, set), 4 + popcount(set)) - 1.0;
    if (popcount(set) == 1) items.push_back({utility, noise});
    if (popcount(set) > 1 && below(draw(~key, set), 2) == 0) bundles.push_back({set, utility});
  }
  return {items, bundles};
}

std::vector<node> first_nodes(node size) {
  std::vector<node> nodes(size);
  for (node v = 0; v < size; ++v) nodes[v] = v;
  return nodes;
}

double sampled_welfare(const Network& network, const Catalog& catalog, const Allocation& seeds,
                       count samples, Context& context) {
  return score_reverse(network, catalog, {&seeds, 1}, {{1, 0}, 0, samples}, context)
      .welfare(0)
      .mean;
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

TEST(no_allocation_beats_the_bound_on_its_own_samples) {
  const Network network(random_graph(7, 25));
  Context context(2);
  for (word key = 0; key < 90; ++key) {
    const Catalog catalog = random_catalog(key, 2);
    const BoundRequest request{
        {key % 3 == 0 ? 0U : 1U, 2}, Allocation(key % 2, {5, 1}), {{0, 1}}, first_nodes(key % 8)};
    const double bound = bound_on_samples(network, catalog, request, {1, 0}, 300, context).total;
    for (node choice = 0; choice < 8 * 8 * 8; ++choice) {
      Allocation seeds = request.fixed;
      for (const Seed seed : {Seed{choice % 8, 1}, Seed{choice / 8 % 8, 2}, Seed{choice / 64, 2}})
        if (seed.at < 7 && request.budgets[seed.items - 1] != 0) seeds.push_back(seed);
      CHECK(sampled_welfare(network, catalog, seeds, 300, context) * 300 / 7 <= bound + 1e-9);
    }
  }
}

TEST(the_bound_is_the_same_in_several_pools) {
  const Network network(random_graph(300, 2000));
  Context context(2);
  for (word key = 0; key < 12; ++key) {
    const auto items = static_cast<unsigned>(2 + key % 2 * (key % 7));
    const Catalog catalog = random_catalog(key, items, key % 3 == 0 ? Noise::uniform(1) : Noise());
    const BoundRequest request{std::vector<count>(items, 3), {{7, 1}, {9, 2}}, {}, first_nodes(20)};
    SampleTerms first(network, catalog, request, {{1, 0}, 0, 700}, context);
    SampleTerms none(network, catalog, request, {{1, 0}, 700, 700}, context);
    SampleTerms last(network, catalog, request, {{1, 0}, 700, 3000}, context);
    const auto poll = [&](const DualQuery& query) {
      return std::vector<DualSums>{first.answer(query, context), none.answer(query, context),
                                   last.answer(query, context)};
    };
    CHECK(bound_by_polling(300, catalog, request, none.terms(), 3000, poll, context).total ==
          bound_on_samples(network, catalog, request, {1, 0}, 3000, context).total);
  }
}
