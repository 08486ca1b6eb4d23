// Minimises the dual over order-blind prices (see blind_prices.hpp). The prices and a fractional
// allocation take turns. The prices take a subgradient step, falling where the allocation supplies
// more than a sample takes. The allocation then takes a proximal step towards the largest node
// terms.
#include "certificate/nodes/node_terms.hpp"
#include "certificate/queries.hpp"

namespace welmax {
namespace {

/// The *stiffness* divides a candidate's step size. Several candidates share each price, so each
/// must respond more gently than if it were alone. In a close community hundreds share every price,
/// and they would otherwise oscillate together without end.
constexpr double least_stiffness = 2;
constexpr double stiffness_per_member = 0.1;
/// The prices' steps, as shares of an item's scale. They start large enough to cross its range, and
/// end small enough to settle.
constexpr double first_blind_step = 0.5;
constexpr double last_blind_step = 0.01;

/// A seed that a candidate may have.
struct OpenSeed {
  std::size_t candidate;
  unsigned item;
};

/// Adds every seed that the candidates may have to the packing, and returns them in that order.
std::vector<OpenSeed> add_open_seeds(const DualProblem& problem, Packing& packing) {
  std::vector<OpenSeed> seeds;
  for (std::size_t candidate = 0; candidate < problem.candidates.size(); ++candidate) {
    packing.add(problem.candidates.members()[candidate], problem.allowed[candidate]);
    for_each_bit(problem.allowed[candidate],
                 [&](unsigned item) { seeds.push_back({candidate, item}); });
  }
  return seeds;
}

/// Returns how far a seed's share moves for each unit by which its node term exceeds its charges.
double step_size_of(const OpenSeed& seed, const AllSamples& all_samples, double step) {
  const DualScales& scales = all_samples.scales;
  const double scale = std::max(scales.scales[seed.item], 1e-9 * scales.highest);
  const double stiffness =
      std::max(least_stiffness, stiffness_per_member * all_samples.mean_candidates[seed.candidate]);
  return 1 / (stiffness * step * scale * all_samples.appearances[seed.candidate]);
}

}  // namespace

DualTerms minimise_blind(const DualProblem& problem, const AllSamples& all_samples, int rounds,
                         Context& context) {
  const std::size_t width = problem.row_width();
  BlindStep next{0, {}};
  next.shares.resize(problem.candidates.size() * width);
  for (std::size_t candidate = 0; candidate < problem.candidates.size(); ++candidate)
    for_each_bit(problem.incumbent[candidate],
                 [&](unsigned item) { next.shares[candidate * width + item] = 1; });
  all_samples.utilities(next.query());
  DualTerms dual{0, Packing(problem.limits, {})};
  const std::vector<OpenSeed> seeds = add_open_seeds(problem, dual.seeds);
  const auto place_of = [&](std::size_t seed) {
    return seeds[seed].candidate * width + seeds[seed].item;
  };
  std::vector<double> values(seeds.size());
  std::vector<double> step_sizes(seeds.size());
  for (int round = 0; round < rounds; ++round) {
    context.checkpoint(0);
    next.size =
        first_blind_step * std::pow(last_blind_step / first_blind_step, round / (rounds - 1.0));
    const std::vector<double> node_terms = all_samples.utilities(next.query());
    for (std::size_t seed = 0; seed < seeds.size(); ++seed) {
      step_sizes[seed] = step_size_of(seeds[seed], all_samples, next.size);
      values[seed] = next.shares[place_of(seed)] / step_sizes[seed] + node_terms[place_of(seed)];
    }
    const std::vector<double> shares = dual.seeds.nearest_shares(values, step_sizes);
    for (std::size_t seed = 0; seed < seeds.size(); ++seed)
      next.shares[place_of(seed)] = static_cast<float>(shares[seed]);
  }
  const std::vector<double> sums = all_samples.utilities({DualQuery::Kind::evaluate_blind, {}, {}});
  dual.sample_terms = sums.back();
  for (const auto& [candidate, item] : seeds)
    dual.node_terms.push_back(sums[candidate * problem.catalog.size() + item]);
  return dual;
}

}  // namespace welmax
