// For two items: upper bounds on a root's expected utility, according to which items are seeded in
// its sample and which of them has the strictly nearest seed.
//
// If the nearer item is adopted alone in a noise world, the root adopts it before the other can
// arrive, and keeps it. In the other worlds nothing is claimed, and the root may get the best
// bundle.
#pragma once

#include "member_prices.hpp"

namespace welmax {

struct Arrivals {
  Arrivals() = default;

  /// With two noises, BoundingWorlds always uses all combinations of knots, so there is no margin.
  /// None of its intervals straddles the value at which an item is adopted, and on either side of
  /// that value the utility behind `first` is convex, so the bounds hold.
  Arrivals(const DualProblem& problem, Context& context) {
    const BoundingWorlds worlds(problem.catalog, 0, 0, problem.log_inv_delta);
    const auto add = [&](const NoiseWorld& noise_world, double weight, double* sums) {
      const double best = noise_world.best_utility(3);
      sums[4] += weight * best;
      for (unsigned item = 0; item < 2; ++item) {
        const bool is_taken = noise_world.item_utility(item) >= 0;
        sums[item] += is_taken ? weight * noise_world.item_utility(item) : 0;
        sums[2 + item] += weight * (is_taken ? noise_world.best_utility(3, bit(item)) : best);
      }
    };
    const std::vector<double> sums = worlds.sum(5, context, add);
    const auto mean = [&](std::size_t index, ItemSet items) {
      return (sums[index] + worlds.excess(items)) / problem.unit;
    };
    alone = {mean(0, 1), mean(1, 2)};
    first = {std::max(alone[0], mean(2, 3)), std::max(alone[1], mean(3, 3))};
    together = std::max({mean(4, 3), first[0], first[1]});
  }

  /// Whether arriving first lowers the bound enough to be worth the costlier prices.
  bool order_matters() const {
    return together > least_highest && std::min(first[0], first[1]) < 0.9 * together;
  }

  double none = 0;
  /// For each item, the bound if only that item is seeded.
  std::array<double, 2> alone{};
  /// For each item, the bound if both are seeded and that one is strictly nearer.
  std::array<double, 2> first{};
  /// The bound if both are seeded, in any order.
  double together = 0;
};

/// These two return the prices and the offers for two items; see member_prices.hpp.
std::unique_ptr<MemberPrices> arrival_prices(const DualProblem& problem,
                                             const SamplePatterns& patterns,
                                             const Arrivals& values);
std::unique_ptr<Offers> arrival_offers(const DualProblem& problem);

}  // namespace welmax
