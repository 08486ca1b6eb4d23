// For two items: the most that a root can get, in expectation over the noise, by which are seeded
// in its sample and which has the strictly nearest seed.
//
// If the nearer item is adopted alone in a world, the root takes it before the other can come, and
// keeps it. Otherwise nothing is claimed: the root may get the best bundle.
#pragma once

#include "member_prices.hpp"

namespace welmax {

struct Arrivals {
  Arrivals() = default;

  /// Two noises are always few enough for a product of worlds. None of its intervals straddles the
  /// value at which an item is adopted, and on either side of it `first` is convex.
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

  bool order_matters() const {
    return together > least_highest && std::min(first[0], first[1]) < 0.9 * together;
  }

  double none = 0;
  std::array<double, 2> alone{};
  /// Both are there, and this one is nearer.
  std::array<double, 2> first{};
  /// Both are there, in any order.
  double together = 0;
};

std::unique_ptr<MemberPrices> arrival_prices(const DualProblem& problem, const SampleGroups& groups,
                                             const Arrivals& values);
std::unique_ptr<Offers> arrival_offers(const DualProblem& problem);

}  // namespace welmax
