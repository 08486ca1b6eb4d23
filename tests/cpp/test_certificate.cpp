// Tests the certificate's upper bound, mainly against the best allocation that enumeration finds on
// the same samples.
#include <array>

#include "catalogs.hpp"
#include "check.hpp"
#include "welmax/certificate/upper_bound.hpp"

using namespace welmax;
using namespace welmax::testing;

namespace {

constexpr node few_nodes = 7;
constexpr count few_samples = 120;

/// Whether the new seeds keep the request's limits, other than the budgets.
bool is_allowed(const Allocation& seeds, const BoundRequest& request) {
  std::array<ItemSet, few_nodes> items_at{};
  for (const Seed& seed : request.fixed) items_at[seed.at] |= seed.items;
  std::vector<count> room = request.quotas;
  double spent = 0;
  for (const Seed& seed : seeds) {
    if (request.one_per_user && items_at[seed.at] != 0) return false;
    items_at[seed.at] |= seed.items;
    if (!request.purses.empty()) spent += request.costs[lowest_bit(seed.items)].at(seed.at);
    const Group quota = room.empty() ? no_group : request.quota_of[seed.at];
    if (quota != no_group && room[quota]-- == 0) return false;
  }
  return request.purses.empty() || spent <= request.purses[0].amount;
}

/// Returns the total that the bound is on: the roots' utilities, each up to any cap; or under
/// payoffs what they gain over the fixed seeds alone.
double total_of(Allocation seeds, const Network& network, const Catalog& catalog,
                const BoundRequest& request, Context& context) {
  seeds.insert(seeds.end(), request.fixed.begin(), request.fixed.end());
  if (request.cap == 0) return sampled_total(network, catalog, seeds, few_samples, context);
  const std::vector<Allocation> both{seeds, request.fixed};
  const Scores scores =
      score_reverse_capped(network, catalog, both, {{1, 0}, 0, few_samples}, request.cap, context);
  const Tally tally = catalog.has_payoffs() ? scores.lead(0, 1) : scores.welfare(0);
  return tally.mean * few_samples / few_nodes;
}

/// Returns the highest total over all ways to place the request's seeds, or fewer.
double best_by_enumeration(const Network& network, const Catalog& catalog,
                           const BoundRequest& request, Context& context) {
  std::vector<unsigned> items;
  for (unsigned item = 0; item < catalog.size(); ++item)
    items.insert(items.end(), request.budgets[item], item);
  double best = 0;
  for (node choice = 0; choice < bit(3 * static_cast<unsigned>(items.size())); ++choice) {
    Allocation seeds;
    for (std::size_t seed = 0; seed < items.size(); ++seed)
      if (const node at = (choice >> 3 * seed) & 7; at != few_nodes)
        seeds.push_back({at, bit(items[seed])});
    if (is_allowed(seeds, request))
      best = std::max(best, total_of(seeds, network, catalog, request, context));
  }
  return best;
}

/// Checks each bound against enumeration. It also adds both up, since a bound that ignored a limit
/// would hold too, and only be loose.
class BoundChecker {
 public:
  void check(const Network& network, const Catalog& catalog, const BoundRequest& request) {
    const double best = best_by_enumeration(network, catalog, request, context_);
    const double bound =
        bound_on_samples(network, catalog, request, {1, 0}, few_samples, context_).total;
    CHECK(best <= bound + 1e-9);
    bests_ += best;
    bounds_ += bound;
  }
  double looseness() const { return bounds_ / bests_; }

 private:
  Context context_{1};
  double bests_ = 0;
  double bounds_ = 0;
};

/// Returns a request for three seeds, with a random number of candidates, and at times a fixed
/// seed.
BoundRequest three_seeds(word key, unsigned items) {
  BoundRequest request{std::vector<count>(items), {}, {}, first_nodes(below(draw(key, 0), 8))};
  for (word seed = 0; seed < 3; ++seed) ++request.budgets[(key / 8 + seed) % items];
  if (key % 3 == 0)
    request.fixed = {{below(draw(key, 1), few_nodes), bit(static_cast<unsigned>(key / 3 % items))}};
  return request;
}

void add_quotas(BoundRequest& request) {
  request.quotas = {1, 1};
  request.quota_of = Array<const Group>::copy_of(std::vector<Group>{0, 0, 0, 1, 0, 1, no_group});
}

/// Returns a catalog without noise or bundles, whose first item is the best.
Catalog rivals(word key, unsigned size) {
  std::vector<Item> items{{9, {}}};
  while (items.size() < size) items.push_back({1.0 + below(draw(key, items.size()), 7), {}});
  return {items, {}};
}

}  // namespace

TEST(no_allocation_beats_the_bound_on_its_own_samples) {
  const Network network(random_graph(few_nodes, 25));
  BoundChecker checker;
  for (word key = 0; key < 60; ++key)
    checker.check(
        network, random_catalog(key, 2),
        {{key % 3 == 0 ? 0U : 1U, 2}, Allocation(key % 2, {5, 1}), {{0, 1}}, first_nodes(key % 8)});
}

TEST(no_allocation_beats_the_bound_by_arrival_with_other_nodes_cut_walks_or_a_money_budget) {
  BoundChecker checker;
  for (word key = 0; key < 96; ++key) {
    const auto items = static_cast<unsigned>(2 + key % 2 * (1 + key / 2 % 4));
    BoundRequest request = three_seeds(key, items);
    request.leaders = request.candidates;
    request.enough_leaders = below(draw(key, 2), 4);
    if (key % 4 == 0) {
      request.purses = {{3, 3, key / 4 % 3}};
      request.costs = {
          {1}, {0, Array<const double>::copy_of(std::vector{3.0, 1.0, 2.0, 0.5, 1.0, 2.0, 0.0})}};
    }
    checker.check(Network(random_graph(few_nodes, 10 + key % 16)), rivals(key, items), request);
  }
}

TEST(the_bound_holds_and_is_tight_under_quotas_and_one_item_per_user) {
  BoundChecker of_candidates;
  BoundChecker with_other_nodes;
  for (word key = 0; key < 144; ++key) {
    const auto items = static_cast<unsigned>(2 + key % 2);
    BoundRequest request = three_seeds(key, items);
    request.one_per_user = key / 2 % 3 != 0;
    if (key / 2 % 3 != 1) add_quotas(request);
    if (key >= 72) request.candidates = first_nodes(few_nodes);
    (key >= 72 ? of_candidates : with_other_nodes)
        .check(Network(random_graph(few_nodes, 8 + key % 11)),
               key / 6 % 2 == 0 ? rivals(key, items) : random_catalog(key, items), request);
  }
  CHECK(of_candidates.looseness() < 1.025);
}

TEST(the_bound_holds_and_is_tight_under_a_cap_for_users_who_differ) {
  BoundChecker checker;
  for (word key = 0; key < 70; ++key) {
    const auto items = static_cast<unsigned>(2 + key % 2);
    BoundRequest request = three_seeds(key, items);
    request.cap = 1 + below(draw(key, 3), 6);
    request.one_per_user = key % 7 < 2;
    if (key % 7 > 4) add_quotas(request);
    request.size_limit = key % 11 == 0 ? 3 : 0;
    const Network network =
        Network(random_graph(few_nodes, 8 + key % 13))
            .under(Model::independent_cascade, Audience(few_nodes), key % 4 == 3 ? 1 : no_deadline);
    checker.check(network, with_users_who_differ(few_nodes, key, random_catalog(key, items)),
                  request);
  }
  CHECK(checker.looseness() < 1.25);
}

TEST(the_bound_on_the_gain_holds_and_is_tight_under_payoffs) {
  BoundChecker checker;
  for (word key = 0; key < 70; ++key) {
    const auto items = static_cast<unsigned>(2 + key % 2);
    BoundRequest request = three_seeds(key, items);
    std::vector<double> payoffs;
    for (unsigned item = 0; item < items; ++item) {
      payoffs.push_back(below(draw(key, 4 + item), 5) - 1.5);
      request.cap += std::abs(payoffs.back());
    }
    request.one_per_user = key % 7 < 2;
    if (key % 7 > 4) add_quotas(request);
    const Catalog alike = key % 4 < 2 ? rivals(key, items) : random_catalog(key, items);
    checker.check(
        Network(random_graph(few_nodes, 8 + key % 13)),
        (key % 8 == 7 ? with_users_who_differ(few_nodes, key, alike) : alike).with_payoffs(payoffs),
        request);
  }
  CHECK(checker.looseness() < 1.3);
}

TEST(the_bound_holds_and_is_tight_where_seeds_decline_or_adopters_keep_quiet) {
  BoundChecker checker;
  for (word key = 0; key < 120; ++key) {
    const auto items = static_cast<unsigned>(2 + key / 2 % 2);
    BoundRequest request = three_seeds(key, items);
    // A draw for sharing goes by the item's number, so every item must be in play to compare.
    std::replace(request.budgets.begin(), request.budgets.end(), count{0}, count{1});
    request.fixed = Allocation(key % 3 == 0 ? 1 : 0, {3, 1});
    Behaviour behaviour = random_acceptance(key, items, few_nodes);
    if (request.fixed.empty()) behaviour.set_fixed({});
    if (key % 5 == 0) behaviour.set_sharing(std::vector<double>(items, 0.6));
    if (key % 5 == 0 || key % 2 == 1) request.cap = 100;
    const Catalog catalog = key / 4 % 2 == 0 ? rivals(key, items) : random_catalog(key, items);
    checker.check(Network(random_graph(few_nodes, 8 + key % 11)), catalog.with_behaviour(behaviour),
                  request);
  }
  CHECK(checker.looseness() < 1.25);
}

TEST(the_rounds_settle_also_where_candidates_share_their_samples) {
  Context context(2);
  for (const BuildOptions& options : {BuildOptions{}, {false, Weighting::constant, 0.2}}) {
    const Network network(random_graph(150, 600, options));
    for (const unsigned items : {2U, 4U}) {
      BoundRequest request{std::vector<count>(items, 3), {}, {}, first_nodes(150)};
      const auto bound = [&](int effort) {
        request.effort = effort;
        return bound_on_samples(network, rivals(1, items), request, {1, 0}, 500, context).total;
      };
      CHECK(std::abs(bound(1) / bound(5) - 1) < 0.015);
    }
  }
}

TEST(the_bound_is_the_same_in_several_pools) {
  const Network network(random_graph(300, 2000));
  Context context(2);
  for (word key = 0; key < 12; ++key) {
    const auto items = static_cast<unsigned>(2 + key % 2 * (key % 7));
    const Catalog catalog =
        key % 4 == 1 ? rivals(key, items)
                     : random_catalog(key, items, key % 3 == 0 ? Noise::uniform(1) : Noise());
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

// A little noise changes the best allocation's total by next to nothing, but takes seven items from
// the menus to the thresholds, or with `draws_noise` to samples with noise of their own.
TEST(every_kind_of_blind_prices_comes_to_about_the_same_bound) {
  const Network network(random_graph(60, 200));
  Context context(2);
  for (word key = 0; key < 4; ++key) {
    std::vector<Item> items = rivals(key, 7).items();
    BoundRequest request{std::vector<count>(7, 2), {}, {}, first_nodes(60)};
    request.may_use_order = false;
    for (node v = 0; v < 6 * (key % 2); ++v) request.fixed.push_back({v, bit(1 + v % 2)});
    const auto bound = [&] {
      return bound_on_samples(network, Catalog(items, {}), request, {1, 0}, 3000, context).total;
    };
    const double by_menus = bound();
    for (Item& item : items) item.noise = Noise::uniform(1e-3);
    // One threshold cannot price several fixed items as finely as a menu does.
    CHECK(std::abs(bound() / by_menus - 1) < (request.fixed.empty() ? 0.01 : 0.08));
    request.draws_noise = true;
    request.cap = 9.01;
    CHECK(std::abs(bound() / by_menus - 1) < 0.01);
  }
}
