#include <numeric>

#include "arrivals.hpp"
#include "first_seed.hpp"
#include "node_terms.hpp"
#include "non_candidates.hpp"

namespace welmax {
namespace {

using Kind = DualQuery::Kind;

/// Each step is a pass over the samples, and later ones gain little.
constexpr int shared_rounds = 50;
/// Where users differ no samples merge, and each one's prices must find their own way.
constexpr int personal_rounds = 90;
/// A node whose term is this share of the least that counts may well count at other prices.
constexpr double nearly = 0.9;
/// On a large graph, very many nodes are in this many samples by luck alone.
constexpr double lucky_samples = 3;

/// With purses, very many cheap nodes can come near that; only the best become columns.
constexpr std::size_t most_priced_columns = 4096;

DualTerms minimise(const DualProblem& problem, const AllSamples& all_samples, Context& context) {
  if (all_samples.scales.ordered) {
    const auto offers_for = problem.catalog.size() == 2 ? arrival_offers : first_seed_offers;
    return minimise_by_arrival(problem, *offers_for(problem), all_samples, context);
  }
  const int rounds =
      problem.catalog.users_differ() ? personal_rounds : problem.effort * shared_rounds;
  return minimise_shared(problem, all_samples, rounds, context);
}

/// By item: the net term from which a node counts, or nearly.
std::vector<double> bars_of(const DualProblem& problem, const DualTerms& dual) {
  std::vector<double> bars;
  for (unsigned item = 0; item < problem.catalog.size(); ++item) {
    const std::vector<NetTerm> best =
        best_node_terms(problem, dual, item, dual.least_multipliers[item]);
    const count budget = problem.budgets[item];
    bars.push_back(budget == 0 ? HUGE_VAL : (best.size() < budget ? 0 : nearly * best.back().net));
  }
  return bars;
}

/// At a higher multiplier the bars fall, and the nodes that were left out might count. So each
/// budget gets terms that are as large as theirs can be.
void stand_in_for_the_rest(const DualProblem& problem, const std::vector<double>& bars,
                           DualTerms& dual) {
  const std::size_t first = dual.node_terms.size();
  for (unsigned item = 0; item < bars.size(); ++item) {
    if (problem.per_amount[item] == 0 || bars[item] == 0) continue;
    dual.node_terms.resize(
        std::max(dual.node_terms.size(), first + problem.budgets[item] * bars.size()));
    for (count seed = 0; seed < problem.budgets[item]; ++seed)
      dual.node_terms[first + seed * bars.size() + item] = bars[item];
  }
}

/// Adds the nodes that are no candidates, and whose node terms are among an item's best.
/// Returns the columns.
///
/// One that beats the bar over all samples must beat it, for each sample, in some pool.
std::vector<node> add_non_candidates(const DualProblem& problem, const AllSamples& all_samples,
                                     const Poll& poll, node num_nodes, count samples,
                                     DualTerms& dual) {
  dual.least_multipliers = purse_multipliers(problem, dual);
  const std::vector<double> bars = bars_of(problem, dual);
  const double per_sample = (1 - 1e-9) / static_cast<double>(samples);
  LeadingNodes leading;
  for (const double bar : bars) leading.bars.push_back(bar * per_sample);
  for (const double multiplier : dual.least_multipliers)
    leading.multipliers.push_back(nearly * multiplier * per_sample);
  std::vector<count> buckets;
  for (const DualSums& part : poll(leading.query()))
    buckets.insert(buckets.end(), part.begin(), part.end());
  std::sort(buckets.begin(), buckets.end());
  buckets.erase(std::unique(buckets.begin(), buckets.end()), buckets.end());
  const std::vector<double> node_terms = all_samples.utilities(BucketTerms{buckets}.query());
  dual.costs.resize(dual.node_terms.size());
  dual.node_terms.insert(dual.node_terms.end(), node_terms.begin(), node_terms.end());
  std::vector<std::pair<double, node>> ranked;
  for (std::size_t row = 0; row < buckets.size(); ++row) {
    const auto v = static_cast<node>(buckets[row]);
    double lead = 0;
    for (unsigned item = 0; item < bars.size(); ++item) {
      const double price =
          nearly * dual.least_multipliers[item] * dual.costs.emplace_back(problem.cost(v, item));
      const double term = node_terms[row * bars.size() + item];
      if (term > lucky_samples * all_samples.scales.highest)
        lead = std::max(lead, term - bars[item] - price);
    }
    if (lead > 0) ranked.emplace_back(-lead, v);
  }
  stand_in_for_the_rest(problem, bars, dual);
  if (NonCandidates::buckets_for(num_nodes, problem) < num_nodes) return {};
  if (!problem.purses.empty() && ranked.size() > most_priced_columns) {
    std::sort(ranked.begin(), ranked.end());
    ranked.resize(most_priced_columns);
  }
  std::vector<node> columns(ranked.size());
  std::transform(ranked.begin(), ranked.end(), columns.begin(),
                 [](const auto& entry) { return entry.second; });
  return columns;
}

}  // namespace

AllSamples::AllSamples(const DualScales& common, const Poll& poll) : scales(common), poll_(poll) {
  const DualSums sums = total({Kind::appearances, {}, {}});
  for (std::size_t first = 0; first < sums.size(); first += 2) {
    appearances.push_back(static_cast<double>(sums[first]) + 1e-9);
    company.push_back(static_cast<double>(sums[first + 1]) / appearances.back());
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
  const double of_candidates = dual_value(problem, dual);
  std::vector<node> columns =
      add_non_candidates(problem, all_samples, poll, num_nodes, samples, dual);
  // Prices are kept in single precision.
  const double unit = problem.unit * (1 + 1e-5);
  return {dual_value(problem, dual) * unit, terms.highest * unit, std::move(columns),
          of_candidates * unit,
          std::accumulate(all_samples.appearances.begin(), all_samples.appearances.end(), 0.0)};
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
