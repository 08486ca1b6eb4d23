#include "welmax/diffusion/noise.hpp"

#include <algorithm>

namespace welmax {
namespace {

double normal_cdf(double z) { return 0.5 * std::erfc(-z * M_SQRT1_2); }
double normal_pdf(double z) { return std::exp(-0.5 * z * z) * (0.5 * M_2_SQRTPI * M_SQRT1_2); }

/// The standard normal quantile for share <= 1/2: Abramowitz and Stegun's 26.2.23, then a Halley
/// step, which brings the error under 1e-9.
double lower_normal_quantile(double share) {
  const double t = std::sqrt(-2 * std::log(share));
  const double z = (2.515517 + t * (0.802853 + t * 0.010328)) /
                       (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
                   t;
  const double step = (normal_cdf(z) - share) / normal_pdf(z);
  return z - step / (1 + 0.5 * z * step);
}

}  // namespace

Noise Noise::normal(double sigma, double bound) {
  if (!(sigma >= 0 && std::isfinite(sigma) && bound >= 0))
    throw InputError("a normal noise needs a finite sigma and a bound that are not negative");
  // So narrow a slice is flat to nine digits, and the formulas for it would cancel.
  if (bound <= 1e-4 * sigma) return uniform(bound);
  Noise noise;
  if (sigma == 0) return noise;
  noise.kind_ = Kind::normal;
  noise.scale_ = sigma;
  noise.bound_ = bound;
  noise.cut_tail_ = normal_cdf(-bound / sigma);
  return noise;
}

Noise Noise::uniform(double half_width) {
  if (!(half_width >= 0 && std::isfinite(half_width)))
    throw InputError("a uniform noise needs a finite half-width that is not negative");
  Noise noise;
  if (half_width > 0) noise.kind_ = Kind::uniform;
  noise.bound_ = half_width;
  return noise;
}

Noise Noise::discrete(std::vector<double> values, std::vector<double> cumulative, bool bounded) {
  if (values.empty() || values.size() != cumulative.size() ||
      !std::is_sorted(values.begin(), values.end()) ||
      !std::is_sorted(cumulative.begin(), cumulative.end()))
    throw InputError("a discrete noise needs increasing values, each with a cumulative share");
  Noise noise;
  noise.kind_ = Kind::discrete;
  noise.bound_ = bounded ? values.back() : HUGE_VAL;
  noise.values_ = std::move(values);
  noise.cumulative_ = std::move(cumulative);
  noise.cumulative_.back() = 1;
  return noise;
}

double Noise::quantile(double share) const {
  if (kind_ == Kind::zero) return 0;
  if (kind_ == Kind::uniform) return (2 * share - 1) * bound_;
  if (kind_ == Kind::discrete) {
    const auto found = std::upper_bound(cumulative_.begin(), cumulative_.end() - 1, share);
    return values_[static_cast<std::size_t>(found - cumulative_.begin())];
  }
  const double tail =
      cut_tail_ + std::max(std::min(share, 1 - share), 0x1p-60) * (1 - 2 * cut_tail_);
  const double size = std::min(bound_, -scale_ * lower_normal_quantile(tail));
  return share < 0.5 ? -size : size;
}

double Noise::share_below(double value) const {
  if (kind_ == Kind::zero) return value > 0 ? 1 : 0;
  if (kind_ == Kind::discrete) {
    const auto found = std::lower_bound(values_.begin(), values_.end(), value);
    const auto smaller = static_cast<std::size_t>(found - values_.begin());
    return smaller == 0 ? 0 : cumulative_[smaller - 1];
  }
  const double share = kind_ == Kind::uniform
                           ? (value + bound_) / (2 * bound_)
                           : (normal_cdf(value / scale_) - cut_tail_) / (1 - 2 * cut_tail_);
  return std::clamp(share, 0.0, 1.0);
}

double Noise::mean_positive_part(double shift) const {
  if (kind_ == Kind::discrete) {
    double mean = 0;
    for (std::size_t index = 0; index < values_.size(); ++index)
      mean += std::max(0.0, shift + values_[index]) *
              (cumulative_[index] - (index == 0 ? 0 : cumulative_[index - 1]));
    return mean;
  }
  if (std::abs(shift) >= bound_) return std::max(0.0, shift);
  if (kind_ == Kind::uniform) return (shift + bound_) * (shift + bound_) / (4 * bound_);
  const double z = shift / scale_;
  const double mean =
      shift * (normal_cdf(z) - cut_tail_) + scale_ * (normal_pdf(z) - normal_pdf(bound_ / scale_));
  return std::max(0.0, mean / (1 - 2 * cut_tail_));
}

}  // namespace welmax
