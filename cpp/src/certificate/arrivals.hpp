// For two items: the most that a root can get, in expectation over the noise, by which are seeded
// in its sample and which has the strictly nearest seed.
//
// If the nearer item is adopted alone in a world, the root takes it before the other can come, and
// keeps it. Otherwise nothing is claimed: the root may get the best bundle.
#pragma once

#include "dual_problem.hpp"
#include "integration.hpp"

namespace welmax {

struct Arrivals {
  Arrivals() = default;

  Arrivals(const Catalog& catalog, word key, Context& context) {
    const auto sum_over = [&](const NoiseGrid& grid, count worlds, std::vector<double>& sums) {
      NoiseWorld noise_world(catalog);
      for (count world = 0; world < worlds; ++world) {
        grid.enter(world, 3, noise_world);
        sums[4] += noise_world.best_utility(3);
        for (unsigned item = 0; item < 2; ++item) {
          sums[item] += noise_world.best_utility(bit(item));
          sums[2 + item] += noise_world.best_utility(3, noise_world.adoptable(bit(item)));
        }
      }
    };
    std::vector<double> means = integrate(catalog, 5, 4096, key, context, sum_over);
    for (double& mean : means) mean += tail_allowance(catalog);
    alone = {means[0], means[1]};
    first = {std::max(means[0], means[2]), std::max(means[1], means[3])};
    together = std::max({means[4], first[0], first[1]});
  }

  bool order_matters() const { return std::min(first[0], first[1]) < 0.9 * together; }

  double none = 0;
  std::array<double, 2> alone{};
  /// Both are there, and this one is nearer.
  std::array<double, 2> first{};
  /// Both are there, in any order.
  double together = 0;
};

}  // namespace welmax
