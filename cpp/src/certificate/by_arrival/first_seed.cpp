#include "first_seed.hpp"

#include <numeric>
#include <set>

namespace welmax {

FirstSeedWorths::FirstSeedWorths(const DualProblem& problem)
    : ties_add(problem.catalog.has_noise()) {
  const Catalog& catalog = problem.catalog;
  const UtilityLevels levels(catalog);
  const double best = levels.best_of(catalog.all_items()) / problem.unit;
  for (unsigned index = 0; index < catalog.size(); ++index) {
    const auto& [utility, noise] = catalog.item(index);
    utilities.push_back(noise.mean_positive_part(utility) / problem.unit);
    worths.push_back(std::min(best, utilities.back() + noise.share_below(-utility) * best));
    std::vector<double>& added = additions.emplace_back();
    // The best utility is submodular in the items, so an item adds no more to a larger set than to
    // this one item.
    for (unsigned other = 0; other < catalog.size(); ++other)
      added.push_back(
          std::max(0.0, levels.best_of(bit(index) | bit(other)) / problem.unit - utilities.back()));
  }
  const double least = *std::min_element(worths.begin(), worths.end());
  // Most roots are served by the best items, so the knots lie closer together there.
  knots = {least, least + 0.45 * (best - least), least + 0.75 * (best - least), best};
  // A worth that lies on a knot need not be spread, which is tighter. So if only one or two worths
  // lie between the ends, they become knots.
  std::set<double> between(worths.begin(), worths.end());
  between.erase(least);
  between.erase(between.lower_bound(best - 1e-3 * (best - least)), between.end());
  if (between.size() == 1) between.insert((*between.begin() + best) / 2);
  if (between.size() == 2) std::copy(between.begin(), between.end(), &knots[1]);
}

bool FirstSeedWorths::order_matters() const {
  const auto sum = [](const std::vector<double>& of) {
    return std::accumulate(of.begin(), of.end(), 0.0);
  };
  return knots[3] > least_highest && knots[0] < 0.85 * knots[3] &&
         sum(worths) < 1.04 * sum(utilities);
}

OptionRow FirstSeedWorths::spread(double worth) const {
  const std::size_t below = worth < knots[1] ? 0 : (worth < knots[2] ? 1 : 2);
  OptionRow shares{};
  shares[below + 1] =
      std::clamp((worth - knots[below]) / (knots[below + 1] - knots[below]), 0.0, 1.0);
  shares[below] = 1 - shares[below + 1];
  return shares;
}

}  // namespace welmax
