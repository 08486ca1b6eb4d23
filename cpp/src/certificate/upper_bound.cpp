// Computes the bound from the pools' answers. It minimises the dual over the candidates' prices,
// and then adds the node terms of the non-candidates that could matter.
#include <numeric>

#include "certificate/by_arrival/arrivals.hpp"
#include "certificate/by_arrival/first_seed.hpp"
#include "certificate/nodes/node_terms.hpp"
#include "certificate/samples/non_candidates.hpp"

namespace welmax {
namespace {

using Kind = DualQuery::Kind;

/// Each round is a pass over the samples, and further ones gain little.
constexpr int blind_rounds = 40;
/// Samples that include their noise have menus of their own, whose prices take more rounds to
/// settle.
constexpr int personal_rounds = 64;
/// A node whose term is this share of its charges may well be chosen at other prices.
constexpr double near_share = 0.9;
/// On a large graph, very many nodes are in this many samples by chance alone, so a column must be
/// worth more.
constexpr double chance_samples = 3;

/// With money budgets or quotas, very many nodes can come near their charges, so only this many of
/// the best become columns.
constexpr std::size_t most_priced_columns = 4096;

DualTerms minimise(const DualProblem& problem, const AllSamples& all_samples, Context& context) {
  if (all_samples.scales.ordered) {
    const auto offers_for = problem.catalog.size() == 2 ? arrival_offers : first_seed_offers;
    return minimise_by_arrival(problem, *offers_for(problem), all_samples, context);
  }
  const int rounds =
      problem.samples_include_noise() ? personal_rounds : problem.effort * blind_rounds;
  // A sample takes one option in a step, so the prices of many items take longer to settle.
  const double for_items = std::sqrt(static_cast<double>(problem.row_width()) / 4);
  return minimise_blind(problem, all_samples, static_cast<int>(rounds * for_items), context);
}

/// Adds to the dual the non-candidates whose node terms are at least `near_share` of their charges.
/// The others net nothing, as long as no multiplier falls below that share of its current value.
/// Returns the columns, the best first.
///
/// A node that passes this test over all samples must pass it, per sample, in at least one pool. So
/// it is enough to ask each pool for its own such nodes.
std::vector<node> add_non_candidates(const DualProblem& problem, const AllSamples& all_samples,
                                     const Poll& poll, node num_nodes, count samples,
                                     DualTerms& dual) {
  const Multipliers multipliers = dual.seeds.multipliers();
  dual.seeds.keep_multipliers_above(near_share);
  LeadingNodes leading{multipliers};
  for (double& own : leading.multipliers)
    own *= near_share * (1 - 1e-9) / static_cast<double>(samples);
  std::vector<count> buckets;
  for (const DualSums& part : poll(leading.query()))
    buckets.insert(buckets.end(), part.begin(), part.end());
  std::sort(buckets.begin(), buckets.end());
  buckets.erase(std::unique(buckets.begin(), buckets.end()), buckets.end());
  const bool are_nodes = NonCandidates::buckets_for(num_nodes, problem) >= num_nodes;
  const std::vector<double> node_terms = all_samples.utilities(BucketTerms{buckets}.query());
  const unsigned items = problem.catalog.size();
  std::vector<std::pair<double, node>> ranked;
  for (std::size_t row = 0; row < buckets.size(); ++row) {
    const auto v = static_cast<node>(buckets[row]);
    ItemSet worthwhile = 0;
    double lead = 0;
    for (unsigned item = 0; item < items; ++item) {
      const double term = node_terms[row * items + item];
      const double net = term - near_share * problem.limits.charge(v, item, multipliers);
      if (!(net > 0)) continue;
      worthwhile |= bit(item);
      dual.node_terms.push_back(term);
      if (term > chance_samples * all_samples.scales.highest) lead = std::max(lead, net);
    }
    dual.seeds.add(v, worthwhile, !are_nodes);
    if (lead > 0 && are_nodes) ranked.emplace_back(-lead, v);
  }
  std::vector<node> columns = in_order(std::move(ranked));
  if (!problem.limits.has_only_budgets() && columns.size() > most_priced_columns)
    columns.resize(most_priced_columns);
  return columns;
}

}  // namespace

AllSamples::AllSamples(const DualScales& common, const Poll& poll) : scales(common), poll_(poll) {
  const DualSums sums = total({Kind::appearances, {}, {}});
  for (std::size_t first = 0; first < sums.size(); first += 2) {
    appearances.push_back(static_cast<double>(sums[first]) + 1e-9);
    mean_candidates.push_back(static_cast<double>(sums[first + 1]) / appearances.back());
  }
}

DualSums AllSamples::total(const DualQuery& query) const {
  std::vector<DualSums> answers = poll_(query);
  for (std::size_t pool = 1; pool < answers.size(); ++pool) add_to(answers[0], answers[pool]);
  return std::move(answers.at(0));
}

std::vector<double> AllSamples::utilities(const DualQuery& query) const {
  const Units units(scales.highest);
  std::vector<double> sums;
  for (const std::int64_t sum : total(query)) sums.push_back(units.utility(sum));
  return sums;
}

SampleBound bound_by_polling(node num_nodes, const Catalog& catalog, const BoundRequest& request,
                             const DualScales& terms, count samples, const Poll& poll,
                             Context& context) {
  if (samples > Units::max_samples) throw InputError("there are too many samples to certify on");
  if (terms.highest <= 0) return {0, 0};
  const DualProblem problem(num_nodes, catalog, request);
  const AllSamples all_samples(terms, poll);
  DualTerms dual = minimise(problem, all_samples, context);
  const double of_candidates = dual.value();
  std::vector<node> support = dual.seeds.nodes_worth(near_share, dual.node_terms);
  std::vector<node> columns =
      add_non_candidates(problem, all_samples, poll, num_nodes, samples, dual);
  // Prices are floats, each off by up to 2^-24 of its size, and a bundle has at most 64. Together
  // that is under 4e-6, which the small factor allows for.
  const double unit = problem.unit * (1 + 1e-5);
  return {dual.value() * unit,
          terms.highest * unit,
          std::move(columns),
          of_candidates * unit,
          std::accumulate(all_samples.appearances.begin(), all_samples.appearances.end(), 0.0),
          std::move(support)};
}

SampleBound bound_on_samples(const Network& network, const Catalog& catalog,
                             const BoundRequest& request, const Worlds& worlds, count samples,
                             Context& context) {
  SampleTerms pool(network, catalog, request, {worlds, 0, samples}, context);
  const auto poll = [&](const DualQuery& query) {
    return std::vector<DualSums>{pool.answer(query, context)};
  };
  return bound_by_polling(network.num_nodes(), catalog, request, pool.terms(), samples, poll,
                          context);
}

}  // namespace welmax
