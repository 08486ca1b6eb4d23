// Upper bounds on g(T), the expected utility of the best bundle inside a set T of items, with no
// unproved margin. docs/certificate.md has the arguments.
//
// That utility is convex in each noise, and rises with it by at most as much. So a noise may be
// raised, or spread to the ends of an interval with its mean kept (Edmundson and Madansky); and
// what it has above a cap may be counted apart, in closed form. No atom or tail can be missed.
#pragma once

#include "welmax/core/context.hpp"
#include "welmax/diffusion/catalog.hpp"

namespace welmax {

/// For items without bundles: their utilities, each spread onto the same levels from 0 up.
struct UtilityLevels {
  explicit UtilityLevels(const Catalog& catalog);

  /// At least g(items).
  double best_of(ItemSet items) const;

  /// Of the steps from one level to the next.
  std::vector<double> heights;
  /// By item, and by step: the chance that its utility is above the step.
  std::vector<std::vector<double>> chances;
  /// By item: its expected utility above the last level.
  std::vector<double> excesses;
};

/// For any catalog: weighted noise worlds. For T that is not empty, g(T) is at most the weighted
/// sum of the best utility inside T, plus `excess(T)` and `margin()`.
///
/// They are a product of spread noises, if that is small enough. Else they are random, and the
/// bound holds for any one mixture of sets T but with a chance of exp(-log_inv_delta).
class BoundingWorlds {
 public:
  /// `cost` is roughly the operations that will be spent on each world.
  BoundingWorlds(const Catalog& catalog, count cost, word key, double log_inv_delta);

  /// Adds one world's values, times the weight, to the sums.
  using Add = std::function<void(const NoiseWorld&, double weight, double* sums)>;
  std::vector<double> sum(std::size_t size, Context& context, const Add& add) const;

  double excess(ItemSet items) const;
  double margin() const { return margin_; }

 private:
  struct Axis {
    std::vector<double> values;
    /// None if the values are equally likely, and drawn at random.
    std::vector<double> weights;
    double excess = 0;
  };

  bool make_product(count most_worlds);
  void make_random(count worlds, double log_inv_delta);
  double enter(count index, NoiseWorld& noise_world) const;

  const Catalog& catalog_;
  word key_;
  /// By item.
  std::vector<Axis> axes_;
  count size_ = 1;
  double margin_ = 0;
};

/// Where worlds must be random, `Catalog::expected_best_utility` is too low less than once in 1e15.
inline constexpr double usual_log_inv_delta = 35;

}  // namespace welmax
