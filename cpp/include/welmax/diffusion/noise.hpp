// The distribution of an item's noise, given by its quantile function: one uniform draw makes one
// value, so worlds can be stratified or conditioned without knowing the distribution.
#pragma once

#include <cmath>
#include <vector>

#include "welmax/core/types.hpp"

namespace welmax {

class Noise {
 public:
  /// Always zero.
  Noise() = default;
  /// N(0, sigma^2), conditioned on lying within +-bound.
  static Noise normal(double sigma, double bound = HUGE_VAL);
  static Noise uniform(double half_width);
  /// Increasing `values`, with the probability of each or a smaller one. `bounded` is false where
  /// the table stands in for a distribution that has no largest value.
  static Noise discrete(std::vector<double> values, std::vector<double> cumulative,
                        bool bounded = true);
  /// The same with each value's own probability, which keeps the digits of very small ones.
  static Noise atoms(std::vector<double> values, const std::vector<double>& masses,
                     bool bounded = true);

  bool is_zero() const { return kind_ == Kind::zero; }
  bool is_bounded() const { return std::isfinite(bound_); }
  /// For a share between 0 and 1.
  double quantile(double share) const;
  /// A value from random bits, within 1e-8 standard deviations of their quantile, and quicker.
  double value_of(word bits) const;
  /// quantile(1 - tail), for tails down to 1e-300.
  double upper_quantile(double tail) const;
  /// P(noise < value).
  double share_below(double value) const;
  /// P(noise > value).
  double share_above(double value) const;
  /// E[max(0, shift + noise)].
  double mean_positive_part(double shift) const;
  /// All its values if it is discrete, and else none.
  const std::vector<double>& values() const { return values_; }

 private:
  enum class Kind : std::uint8_t { zero, normal, uniform, discrete };

  std::size_t values_up_to(double value) const;

  Kind kind_ = Kind::zero;
  double scale_ = 0;
  double bound_ = 0;
  double cut_tail_ = 0;
  std::vector<double> values_;
  /// By value x: P(noise <= x), P(noise > x) and E[max(0, noise - x)].
  std::vector<double> cumulative_;
  std::vector<double> tails_;
  std::vector<double> excesses_;
};

}  // namespace welmax
