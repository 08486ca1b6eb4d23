#include <numeric>

#include "node_terms.hpp"
#include "non_candidates.hpp"

namespace welmax {
namespace {

using Kind = DualQuery::Kind;

/// Each step is a pass over the samples, and later ones gain little. As a start for prices by
/// arrival, fewer will do.
constexpr int shared_rounds = 50;
constexpr int starting_rounds = 20;
/// Where users differ no samples merge, and each one's prices must find their own way.
constexpr int personal_rounds = 90;
/// A node whose term is this share of the least that counts may well count at other prices.
constexpr double nearly = 0.9;

/// Adds the nodes that are no candidates, and whose node terms are among an item's best.
/// Returns the columns.
///
/// One that beats the bar over all samples must beat it, for each sample, in some pool.
std::vector<node> add_non_candidates(const DualProblem& problem, const AllSamples& all_samples,
                                     const Poll& poll, bool by_arrival, node num_nodes,
                                     count samples, DualTerms& dual) {
  std::vector<double> bars;
  DualQuery leading{Kind::leading_non_candidates, {by_arrival ? 1.0 : 0.0}, {}};
  for (unsigned item = 0; item < problem.catalog.size(); ++item) {
    const std::vector<double> best = best_node_terms(problem, dual, item);
    const double bar = problem.budgets[item] == 0            ? HUGE_VAL
                       : best.size() < problem.budgets[item] ? 0
                                                             : best.back();
    bars.push_back(nearly * bar);
    leading.settings.push_back(bars.back() / static_cast<double>(samples) * (1 - 1e-9));
  }
  std::vector<double> buckets;
  for (const DualSums& part : poll(leading))
    buckets.insert(buckets.end(), part.begin(), part.end());
  std::sort(buckets.begin(), buckets.end());
  buckets.erase(std::unique(buckets.begin(), buckets.end()), buckets.end());
  const std::vector<double> node_terms =
      all_samples.utilities({Kind::terms_of_non_candidates, buckets, {}});
  dual.node_terms.insert(dual.node_terms.end(), node_terms.begin(), node_terms.end());
  if (NonCandidates::buckets_for(num_nodes, problem) < num_nodes) return {};
  std::vector<node> columns;
  const std::size_t items = bars.size();
  for (std::size_t entry = 0; entry < node_terms.size(); ++entry)
    if (node_terms[entry] > bars[entry % items])
      columns.push_back(static_cast<node>(buckets[entry / items]));
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

}  // namespace

AllSamples::AllSamples(const DualScales& common, const Poll& poll) : scales(common), poll_(poll) {
  for (const std::int64_t samples : total({Kind::appearances, {}, {}}))
    appearances.push_back(static_cast<double>(samples) + 1e-9);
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

std::vector<double> best_node_terms(const DualProblem& problem, const DualTerms& dual,
                                    unsigned item) {
  std::vector<double> best;
  for (std::size_t index = item; index < dual.node_terms.size(); index += problem.catalog.size())
    best.push_back(dual.node_terms[index]);
  const auto last = best.begin() + static_cast<std::ptrdiff_t>(
                                       std::min<count>(problem.budgets[item], best.size()));
  std::partial_sort(best.begin(), last, best.end(), std::greater<>());
  best.erase(last, best.end());
  return best;
}

double dual_value(const DualProblem& problem, const DualTerms& dual) {
  double total = dual.sample_terms;
  for (unsigned item = 0; item < problem.catalog.size(); ++item) {
    const std::vector<double> best = best_node_terms(problem, dual, item);
    total = std::accumulate(best.begin(), best.end(), total);
  }
  return total;
}

SampleBound bound_by_polling(node num_nodes, const Catalog& catalog, const BoundRequest& request,
                             const DualScales& terms, count samples, const Poll& poll,
                             Context& context) {
  if (samples > Units::max_samples) throw InputError("there are too many samples to certify on");
  if (terms.highest <= 0) return {0, 0};
  const DualProblem problem(num_nodes, catalog, request);
  const AllSamples all_samples(terms, poll);
  const int before_arrival = problem.catalog.size() == 2 ? starting_rounds : starting_rounds / 3;
  const int usual =
      problem.catalog.users_differ() ? personal_rounds : problem.effort * shared_rounds;
  DualTerms dual =
      minimise_shared(problem, all_samples, terms.ordered ? before_arrival : usual, context);
  bool by_arrival = false;
  if (terms.ordered) {
    DualTerms other = problem.catalog.size() == 2
                          ? minimise_by_arrival(problem, all_samples)
                          : minimise_by_first_seed(problem, all_samples, dual_value(problem, dual));
    by_arrival = dual_value(problem, other) < dual_value(problem, dual);
    if (by_arrival) dual = std::move(other);
  }
  const double of_candidates = dual_value(problem, dual);
  std::vector<node> columns =
      add_non_candidates(problem, all_samples, poll, by_arrival, num_nodes, samples, dual);
  // Prices are kept in single precision.
  const double unit = problem.unit * (1 + 1e-5);
  return {dual_value(problem, dual) * unit, terms.highest * unit, std::move(columns),
          of_candidates * unit};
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
