// The prices and one fractional allocation take turns. The prices move toward what the
// allocation supplies, and the allocation, by a proximal step, toward the largest node terms.
#include "node_terms.hpp"

namespace welmax {
namespace {

/// A price is shared by several candidates, so each must answer it more gently than if alone.
constexpr double stiffness_per_step = 3;
/// As shares of an item's scale: enough to cross its range, and then to settle.
constexpr double first_step = 0.2;
constexpr double last_step = 0.004;

/// One item's next shares, given the candidates' node terms. Both are in rows of `width`.
void update_shares(const DualProblem& problem, const AllSamples& all_samples, unsigned item,
                   double step, const std::vector<double>& node_terms, std::vector<float>& shares) {
  const std::size_t size = problem.candidates.size();
  const std::size_t width = problem.row_width();
  const double scale = std::max(all_samples.scales.scales[item], 1e-9 * all_samples.scales.highest);
  // A share is (top - level) * give, within 0 and 1.
  std::vector<double> tops(size);
  std::vector<double> gives(size);
  for (std::size_t candidate = 0; candidate < size; ++candidate) {
    if ((problem.allowed[candidate] & bit(item)) == 0) continue;
    gives[candidate] = 1 / (stiffness_per_step * step * scale * all_samples.appearances[candidate]);
    tops[candidate] =
        shares[candidate * width + item] / gives[candidate] + node_terms[candidate * width + item];
  }
  const auto share = [&](std::size_t candidate, double level) {
    return std::clamp((tops[candidate] - level) * gives[candidate], 0.0, 1.0);
  };
  const auto seeds_used = [&](double level) {
    double total = 0;
    for (std::size_t candidate = 0; candidate < size; ++candidate) total += share(candidate, level);
    return total;
  };
  const double level = budget_multiplier(problem.budgets[item],
                                         *std::max_element(tops.begin(), tops.end()), seeds_used);
  for (std::size_t candidate = 0; candidate < size; ++candidate)
    shares[candidate * width + item] = static_cast<float>(share(candidate, level));
}

}  // namespace

DualTerms minimise_shared(const DualProblem& problem, const AllSamples& all_samples, int rounds,
                          Context& context) {
  const std::size_t width = problem.row_width();
  DualQuery query{DualQuery::Kind::step_shared, {0}, {}};
  query.shares.resize(problem.candidates.size() * width);
  for (std::size_t candidate = 0; candidate < problem.candidates.size(); ++candidate)
    for_each_bit(problem.incumbent[candidate],
                 [&](unsigned item) { query.shares[candidate * width + item] = 1; });
  all_samples.utilities(query);
  for (int round = 0; round < rounds; ++round) {
    const double step = query.settings[0] = step_size(round, rounds, first_step, last_step);
    const std::vector<double> node_terms = all_samples.utilities(query);
    const auto update = [&](count item, int) {
      if (problem.budgets[item] != 0)
        update_shares(problem, all_samples, static_cast<unsigned>(item), step, node_terms,
                      query.shares);
    };
    context.parallel_for(problem.catalog.size(), update, node_terms.size() < 20000);
  }
  DualTerms dual{0, all_samples.utilities({DualQuery::Kind::evaluate_shared, {}, {}})};
  dual.sample_terms = dual.node_terms.back();
  dual.node_terms.pop_back();
  return dual;
}

}  // namespace welmax
