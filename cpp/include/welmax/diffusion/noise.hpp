// The distribution of an item's noise, given by its quantile function: one uniform draw makes one
// value, so worlds can be stratified or conditioned without knowing the distribution.
#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "welmax/core/types.hpp"

namespace welmax {

/// 1 / sqrt(2), which turns a standard score into the argument of erfc.
constexpr double inverse_root_two = 0.70710678118654752440;

class Noise {
 public:
  /// Makes a noise that is always zero.
  Noise() = default;
  /// Returns N(0, sigma^2), conditioned on lying within +-bound.
  static Noise normal(double sigma, double bound = HUGE_VAL);
  static Noise uniform(double half_width);
  /// Returns a discrete noise with these increasing `values`, where cumulative[i] is P(noise <=
  /// values[i]). `bounded` is false if the table stands in for a distribution that has no largest
  /// value.
  static Noise discrete(std::vector<double> values, std::vector<double> cumulative,
                        bool bounded = true);
  /// Like `discrete`, but takes each value's own probability, which keeps very small ones accurate.
  static Noise atoms(std::vector<double> values, const std::vector<double>& masses,
                     bool bounded = true);

  bool is_zero() const { return kind_ == Kind::zero; }
  bool is_bounded() const { return std::isfinite(bound_); }
  /// Returns the quantile at a probability between 0 and 1.
  double quantile(double share) const;
  /// Returns the quantile to within 1e-8 standard deviations, which is faster to compute.
  double value_at(double share) const;
  /// Returns a random value made from these bits.
  double value_of(word bits) const;
  /// Returns two numbers between which `value_of(bits)` lies, from a table.
  std::pair<double, double> range_of(word bits) const {
    return is_zero() ? std::pair(0.0, 0.0) : (*ranges_)[bits >> (64 - range_bits)];
  }
  /// Returns quantile(1 - tail), accurately for tails down to 1e-300.
  double upper_quantile(double tail) const;
  /// Returns P(noise < value).
  double share_below(double value) const;
  /// Returns P(noise > value).
  double share_above(double value) const;
  /// Returns E[max(0, shift + noise)].
  double mean_positive_part(double shift) const;
  /// Returns all the values of a discrete noise, and none for any other.
  const std::vector<double>& values() const { return values_; }

 private:
  enum class Kind : std::uint8_t { zero, normal, uniform, discrete };

  static constexpr unsigned range_bits = 8;

  std::size_t values_up_to(double value) const;
  void tabulate_ranges();

  Kind kind_ = Kind::zero;
  double scale_ = 0;
  double bound_ = 0;
  /// The probability that the bound cuts off each tail of a normal noise.
  double cut_tail_ = 0;
  std::vector<double> values_;
  /// For each value x, these hold P(noise <= x), P(noise > x) and E[max(0, noise - x)].
  std::vector<double> cumulative_;
  std::vector<double> tails_;
  std::vector<double> excesses_;
  std::shared_ptr<const std::vector<std::pair<double, double>>> ranges_;
};

}  // namespace welmax
