#include "welmax/diffusion/noise.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>

#include "welmax/core/random.hpp"

namespace welmax {
namespace {

double normal_cdf(double z) { return 0.5 * std::erfc(-z * inverse_root_two); }
double normal_pdf(double z) {
  constexpr double inverse_root_pi = 0.56418958354775628695;
  return std::exp(-0.5 * z * z) * (inverse_root_pi * inverse_root_two);
}

/// Returns the standard normal quantile for share <= 1/2. It uses Abramowitz and Stegun's formula
/// 26.2.23 and then a Halley step, which brings the error under 1e-9.
double lower_normal_quantile(double share) {
  const double t = std::sqrt(-2 * std::log(share));
  const double z = (2.515517 + t * (0.802853 + t * 0.010328)) /
                       (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
                   t;
  const double step = (normal_cdf(z) - share) / normal_pdf(z);
  return z - step / (1 + 0.5 * z * step);
}

/// `lower_normal_quantile` by cubic Hermite interpolation. Each halving of the share has as many
/// cells, so the leading bits of a double say which cell it is in.
class TabledQuantiles {
 public:
  static constexpr int halvings = 16;
  static constexpr double least_share = 0.5 / (1 << halvings);

  TabledQuantiles() noexcept {
    for (std::size_t cell = 0; cell < cubics_.size(); ++cell) {
      const double width = std::ldexp(least_share, static_cast<int>(cell >> cell_bits) - cell_bits);
      const double share = width * static_cast<double>(bit(cell_bits) + cell % bit(cell_bits));
      const double low = lower_normal_quantile(share);
      const double rise = lower_normal_quantile(share + width) - low;
      const double slope = width / normal_pdf(low);
      const double end_slope = width / normal_pdf(low + rise);
      cubics_[cell] = {low, slope, 3 * rise - 2 * slope - end_slope, slope + end_slope - 2 * rise};
    }
  }

  /// The share must lie from `least_share` to 1/2.
  double at(double share) const {
    constexpr unsigned rest = 52 - cell_bits;
    word bits = 0;
    std::memcpy(&bits, &share, sizeof bits);
    const auto& [first, second, third, fourth] =
        cubics_[(bits >> rest) - (word{1022 - halvings} << cell_bits)];
    const double t = static_cast<double>(static_cast<std::int64_t>(bits % bit(rest))) / bit(rest);
    return first + t * second + t * t * (third + t * fourth);
  }

 private:
  static constexpr int cell_bits = 6;

  std::array<std::array<double, 4>, (halvings << cell_bits) + 1> cubics_{};
};

const TabledQuantiles tabled_quantiles;

}  // namespace

Noise Noise::normal(double sigma, double bound) {
  if (!(sigma >= 0 && std::isfinite(sigma) && bound >= 0))
    throw InputError("a normal noise needs a finite sigma and a bound that are not negative");
  // So narrow a slice of the normal density is flat to nine digits, and its formulas would lose
  // their accuracy to cancellation.
  if (bound <= 1e-4 * sigma) return uniform(bound);
  Noise noise;
  if (sigma == 0) return noise;
  noise.kind_ = Kind::normal;
  noise.scale_ = sigma;
  noise.bound_ = bound;
  noise.cut_tail_ = normal_cdf(-bound / sigma);
  noise.tabulate_ranges();
  return noise;
}

Noise Noise::uniform(double half_width) {
  if (!(half_width >= 0 && std::isfinite(half_width)))
    throw InputError("a uniform noise needs a finite half-width that is not negative");
  Noise noise;
  if (half_width > 0) noise.kind_ = Kind::uniform;
  noise.bound_ = half_width;
  noise.tabulate_ranges();
  return noise;
}

Noise Noise::discrete(std::vector<double> values, std::vector<double> cumulative, bool bounded) {
  if (values.empty() || values.size() != cumulative.size() ||
      !std::is_sorted(values.begin(), values.end()) ||
      !std::is_sorted(cumulative.begin(), cumulative.end()))
    throw InputError("a discrete noise needs increasing values, each with a cumulative share");
  cumulative.back() = 1;
  std::adjacent_difference(cumulative.begin(), cumulative.end(), cumulative.begin());
  return atoms(std::move(values), cumulative, bounded);
}

Noise Noise::atoms(std::vector<double> values, const std::vector<double>& masses, bool bounded) {
  if (values.empty() || values.size() != masses.size() ||
      !std::is_sorted(values.begin(), values.end()) ||
      !(*std::min_element(masses.begin(), masses.end()) >= 0))
    throw InputError("a discrete noise needs increasing values, each with a probability");
  Noise noise;
  noise.kind_ = Kind::discrete;
  noise.bound_ = bounded ? values.back() : HUGE_VAL;
  std::partial_sum(masses.begin(), masses.end(), std::back_inserter(noise.cumulative_));
  noise.cumulative_.back() = 1;
  noise.tails_.resize(values.size());
  noise.excesses_.resize(values.size());
  for (std::size_t index = values.size() - 1; index-- > 0;) {
    noise.tails_[index] = noise.tails_[index + 1] + masses[index + 1];
    noise.excesses_[index] =
        noise.excesses_[index + 1] + noise.tails_[index] * (values[index + 1] - values[index]);
  }
  noise.values_ = std::move(values);
  noise.tabulate_ranges();
  return noise;
}

void Noise::tabulate_ranges() {
  // The interpolated quantiles of a normal noise are only nearly in order.
  const double slack = 1e-7 * scale_;
  std::vector<std::pair<double, double>> ranges;
  for (word first = 0; first < bit(range_bits); ++first) {
    const word bits = first << (64 - range_bits);
    ranges.emplace_back(value_of(bits) - slack, value_of(bits | ~word{0} >> range_bits) + slack);
  }
  ranges_ = std::make_shared<const decltype(ranges)>(std::move(ranges));
}

std::size_t Noise::values_up_to(double value) const {
  return static_cast<std::size_t>(std::upper_bound(values_.begin(), values_.end(), value) -
                                  values_.begin());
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

double Noise::value_at(double share) const {
  const double tail = cut_tail_ + std::min(share, 1 - share) * (1 - 2 * cut_tail_);
  if (kind_ != Kind::normal || tail < TabledQuantiles::least_share) return quantile(share);
  return std::copysign(std::min(bound_, -scale_ * tabled_quantiles.at(tail)), share - 0.5);
}

double Noise::value_of(word bits) const { return value_at(unit_interval(bits)); }

double Noise::upper_quantile(double tail) const {
  if (kind_ == Kind::discrete) {
    const auto found = std::upper_bound(tails_.begin(), tails_.end() - 1, tail, std::greater<>());
    return values_[static_cast<std::size_t>(found - tails_.begin())];
  }
  if (kind_ != Kind::normal || tail > 0.25) return quantile(1 - tail);
  const double whole_tail = cut_tail_ + std::max(tail, 1e-305) * (1 - 2 * cut_tail_);
  return std::min(bound_, -scale_ * lower_normal_quantile(whole_tail));
}

double Noise::share_above(double value) const {
  if (kind_ != Kind::discrete) return share_below(-value);  // by symmetry
  const std::size_t below = values_up_to(value);
  return below == 0 ? 1 : tails_[below - 1];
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
    const std::size_t first = values_up_to(-shift);
    if (first == values_.size()) return 0;
    return excesses_[first] + share_above(-shift) * (shift + values_[first]);
  }
  if (std::abs(shift) >= bound_) return std::max(0.0, shift);
  if (kind_ == Kind::uniform) return (shift + bound_) * (shift + bound_) / (4 * bound_);
  const double z = shift / scale_;
  const double mean =
      shift * (normal_cdf(z) - cut_tail_) + scale_ * (normal_pdf(z) - normal_pdf(bound_ / scale_));
  return std::max(0.0, mean / (1 - 2 * cut_tail_));
}

}  // namespace welmax
