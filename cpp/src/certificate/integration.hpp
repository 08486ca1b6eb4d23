// Upper estimates of expectations over the noise.
#pragma once

#include "welmax/core/context.hpp"
#include "welmax/diffusion/noise_grid.hpp"
#include "welmax/diffusion/scores.hpp"

namespace welmax {

/// The means of the `size` values that sum_over(grid, worlds, sums) adds up over a grid's first
/// worlds. With noise, each is raised by five standard errors over eight independent grids.
template <class SumOver>
std::vector<double> integrate(const Catalog& catalog, std::size_t size, count worlds_per_grid,
                              word key, Context& context, SumOver sum_over) {
  const count grids = catalog.has_noise() ? 8 : 1;
  const count worlds = catalog.has_noise() ? worlds_per_grid : 1;
  std::vector<std::vector<double>> sums(grids, std::vector<double>(size));
  context.parallel_for(grids, [&](count index, int) {
    sum_over(NoiseGrid(catalog, draw(key, index)), worlds, sums[index]);
  });
  std::vector<double> means(size);
  for (std::size_t index = 0; index < size; ++index) {
    Tally tally;
    for (const std::vector<double>& of_grid : sums)
      tally.add(of_grid[index] / static_cast<double>(worlds));
    means[index] = tally.mean + (grids > 1 ? 5 * tally.standard_error() : 0);
  }
  return means;
}

/// The most that a user can get, in expectation, from worlds too rare for a grid to see: those in
/// which some noise is in its top 1 / 16,384.
inline double tail_allowance(const Catalog& catalog) {
  constexpr double share = 0x1p-14;
  NoiseWorld corner(catalog);
  double excess = 0;
  for_each_bit(catalog.noisy_items(), [&](unsigned item) {
    const Noise& noise = catalog.item(item).noise;
    corner.set_noise(item, noise.quantile(1 - share));
    excess += noise.mean_positive_part(-corner.noise(item));
  });
  return excess +
         share * popcount(catalog.noisy_items()) * corner.best_utility(catalog.all_items());
}

}  // namespace welmax
