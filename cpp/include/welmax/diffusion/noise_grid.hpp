// Quasi-random noise worlds, which fill the space more evenly than random ones and so integrate the
// noise out faster. The points are the multiples of the primes' square roots, modulo 1 (Richtmyer),
// under a random shift.
#pragma once

#include "welmax/diffusion/catalog.hpp"

namespace welmax {

class NoiseGrid {
 public:
  /// Grids with different keys are shifted independently.
  NoiseGrid(const Catalog& catalog, word key) : catalog_(catalog), key_(key) {
    for (unsigned number = 2; steps_.size() <= catalog.size(); ++number) {
      unsigned divisor = 2;
      while (number % divisor != 0) ++divisor;
      if (divisor == number)
        steps_.push_back(static_cast<word>(std::fmod(std::sqrt(number), 1.0) * 0x1p64));
    }
  }

  /// Returns a coordinate of point number `index`, between 0 and 1. There is an axis for each item,
  /// and one more.
  double share(count index, unsigned axis) const {
    return unit_interval(draw(key_, axis) + index * steps_[axis]);
  }

  /// Sets the noise of `items` in `noise_world` to that of the grid's point number `index`.
  void enter(count index, ItemSet items, NoiseWorld& noise_world) const {
    for_each_bit(items & catalog_.noisy_items(), [&](unsigned item) {
      noise_world.set_noise(item, catalog_.item(item).noise.value_at(share(index, item)));
    });
  }

 private:
  const Catalog& catalog_;
  word key_;
  std::vector<word> steps_;
};

}  // namespace welmax
