#include "welmax/diffusion/expectations.hpp"

#include <algorithm>

namespace welmax {
namespace {

/// Knots are quantiles at evenly spaced normal scores (z-values), whatever the noise. They run from
/// the lowest score to the usual highest, or to `past_adoption` beyond the score at which anything
/// is first adopted.
constexpr double lowest_score = -3.3;
constexpr double usual_highest_score = 4.3;
constexpr double past_adoption = 3;
constexpr double highest_score = 37;

/// The knots for each noise, indexed by the number of noises that have too many values to be kept
/// as they are.
constexpr std::array<std::size_t, 5> knots_per_axis{16, 512, 160, 36, 20};
/// A random world takes each noise from this many equally likely cells.
constexpr std::size_t cells = 4096;

/// Returns the noise's quantile at this normal score.
double value_at(const Noise& noise, double score) {
  return noise.upper_quantile(0.5 * std::erfc(std::min(score, highest_score) * inverse_root_two));
}

/// Returns, by bisection, about the least score at which is_adopted(score) is true.
template <class IsAdopted>
double first_score(IsAdopted is_adopted) {
  if (is_adopted(lowest_score)) return lowest_score;
  double low = lowest_score;
  double high = highest_score;
  while (high - low > 0.05) {
    const double middle = (low + high) / 2;
    (is_adopted(middle) ? high : low) = middle;
  }
  return high;
}

/// Returns `size` knots from the score `from` up, shifted by `phase` of a step. A discrete noise
/// with no more values than that gets its own values.
std::vector<double> knots_of(const Noise& noise, std::size_t size, double from, double adoption,
                             double phase = 0) {
  if (noise.is_zero()) return {0};
  if (!noise.values().empty() && noise.values().size() <= size) return noise.values();
  const double step = (std::max(usual_highest_score, adoption + past_adoption) - from) /
                      static_cast<double>(size - 1);
  std::vector<double> knots;
  knots.reserve(size);
  for (std::size_t knot = 0; knot < size; ++knot)
    knots.push_back(value_at(noise, from + (static_cast<double>(knot) + phase) * step));
  return knots;
}

void sort_distinct(std::vector<double>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

/// Returns, for each knot but the last, the chance that shift + noise is above it after being
/// spread onto the knots.
std::vector<double> chances_above(const Noise& noise, double shift,
                                  const std::vector<double>& knots) {
  std::vector<double> chances;
  double excess = noise.mean_positive_part(shift - knots[0]);
  double share = noise.share_above(knots[0] - shift);
  for (std::size_t next = 1; next < knots.size(); ++next) {
    const double before = std::exchange(excess, noise.mean_positive_part(shift - knots[next]));
    const double lost = before - excess;
    const double most = std::exchange(share, noise.share_above(knots[next] - shift));
    // The quotient lies between the tail probabilities at the two knots, but for rounding in a
    // narrow step.
    chances.push_back(std::min(most, std::max(share, lost / (knots[next] - knots[next - 1]))));
  }
  return chances;
}

/// Returns the highest value in each of the noise's cells, from the top cell down. They are capped
/// at the value that the noise exceeds with probability `tail`.
std::vector<double> cell_tops(const Noise& noise, double tail) {
  std::vector<double> tops(cells);
  for (std::size_t cell = 0; cell < cells; ++cell)
    tops[cell] = noise.upper_quantile(std::max(tail, static_cast<double>(cell) / cells));
  return tops;
}

/// Returns the variance of the cells' values when they are capped at `cap`.
double variance_below(const std::vector<double>& values, double cap) {
  double mean = 0;
  double squares = 0;
  for (const double value : values) mean += std::min(value, cap) / cells;
  for (const double value : values) squares += std::pow(std::min(value, cap) - mean, 2);
  return squares / cells;
}

}  // namespace

UtilityLevels::UtilityLevels(const Catalog& catalog) {
  std::vector<double> levels{0};
  const std::size_t size = std::clamp(1024U / catalog.size(), 32U, 512U);
  for (unsigned index = 0; index < catalog.size(); ++index) {
    const Item& item = catalog.item(index);
    const double adoption =
        first_score([&](double score) { return item.utility + value_at(item.noise, score) > 0; });
    // Each item gets its own phase, so that similar items add different levels.
    const double phase = static_cast<double>(index) / catalog.size();
    for (const double knot : knots_of(item.noise, size, adoption, adoption, phase))
      levels.push_back(std::max(0.0, item.utility + knot));
  }
  sort_distinct(levels);
  for (std::size_t next = 1; next < levels.size(); ++next)
    heights.push_back(levels[next] - levels[next - 1]);
  for (const Item& item : catalog.items()) {
    chances.push_back(chances_above(item.noise, item.utility, levels));
    excesses.push_back(item.noise.mean_positive_part(item.utility - levels.back()));
  }
}

double UtilityLevels::best_of(ItemSet items) const {
  double total = 0;
  for_each_bit(items, [&](unsigned item) { total += excesses[item]; });
  for (std::size_t step = 0; step < heights.size(); ++step) {
    double any = 0;
    for_each_bit(items, [&](unsigned item) { any += (1 - any) * chances[item][step]; });
    total += heights[step] * any;
  }
  return total;
}

BoundingWorlds::BoundingWorlds(const Catalog& catalog, count cost, word key, double log_inv_delta)
    : catalog_(catalog), key_(key), axes_(catalog.size()) {
  const count worlds = std::clamp<count>(bit(26) / (cost + 1), 2048, bit(18));
  if (!make_product(worlds)) make_random(worlds, log_inv_delta);
}

bool BoundingWorlds::make_product(count most_worlds) {
  std::size_t continuous = 0;
  for (const Item& item : catalog_.items()) {
    const std::size_t values = item.noise.values().size();
    continuous += !item.noise.is_zero() && (values == 0 || values > knots_per_axis[0]) ? 1U : 0U;
  }
  if (continuous >= knots_per_axis.size()) return false;
  std::size_t size = knots_per_axis[continuous];
  while (size > knots_per_axis.back() &&
         std::pow(size + 2, continuous) > static_cast<double>(most_worlds))
    size -= size / 8;
  NoiseWorld corner(catalog_);
  const double adoption = first_score([&](double score) {
    for (unsigned item = 0; item < catalog_.size(); ++item)
      corner.set_noise(item, value_at(catalog_.item(item).noise, score));
    return corner.best_utility(catalog_.all_items()) > 0;
  });
  for (unsigned index = 0; index < catalog_.size(); ++index) {
    const auto& [utility, noise] = catalog_.item(index);
    std::vector<double> knots = knots_of(noise, size, lowest_score, adoption);
    // No interval may straddle the value from which the item is adopted alone.
    if (!noise.is_zero() && knots != noise.values())
      knots.insert(knots.end(), {-utility, std::nextafter(-utility, -HUGE_VAL)});
    sort_distinct(knots);
    std::vector<double> chances = chances_above(noise, 0, knots);
    chances.push_back(0);
    Axis& axis = axes_[index] = {{}, {}, noise.mean_positive_part(-knots.back())};
    for (std::size_t knot = 0; knot < knots.size(); ++knot) {
      const double weight = (knot == 0 ? 1 : chances[knot - 1]) - chances[knot];
      if (weight <= 0) continue;
      axis.values.push_back(knots[knot]);
      axis.weights.push_back(weight);
    }
    size_ *= axis.values.size();
    if (size_ > most_worlds) return false;
  }
  return true;
}

/// By Efron and Stein's inequality, the variance of the best utility is at most the sum of the
/// noises' variances. Bernstein's inequality then gives the margin.
void BoundingWorlds::make_random(count worlds, double log_inv_delta) {
  double variance = 0;
  NoiseWorld corner(catalog_);
  for_each_bit(catalog_.noisy_items(), [&](unsigned item) {
    const Noise& noise = catalog_.item(item).noise;
    std::vector<double> tops = cell_tops(noise, 0x1p-9);
    // A heavy tail is capped lower, since it costs the bound less as excess than as variance.
    std::size_t cap = 0;
    const double usual = variance_below(tops, tops[cells / 8]);
    while (cap < cells / 8 && variance_below(tops, tops[cap]) > 4 * usual) cap = 2 * cap + 16;
    std::fill_n(tops.begin(), cap, tops[cap]);
    variance += variance_below(tops, tops[0]);
    corner.set_noise(item, tops[0]);
    axes_[item] = {std::move(tops), {}, noise.mean_positive_part(-corner.noise(item))};
  });
  size_ = worlds;
  const double share = log_inv_delta / static_cast<double>(worlds);
  margin_ =
      std::sqrt(2 * variance * share) + 2 * corner.best_utility(catalog_.all_items()) * share / 3;
}

double BoundingWorlds::enter(count index, NoiseWorld& noise_world) const {
  double weight = 1;
  bool is_random = false;
  for_each_bit(catalog_.noisy_items(), [&](unsigned item) {
    const Axis& axis = axes_[item];
    if (axis.weights.empty()) {
      is_random = true;
      noise_world.set_noise(item, axis.values[below(draw(draw(key_, index), item), cells)]);
      return;
    }
    noise_world.set_noise(item, axis.values[index % axis.values.size()]);
    weight *= axis.weights[index % axis.values.size()];
    index /= axis.values.size();
  });
  return is_random ? 1 / static_cast<double>(size_) : weight;
}

std::vector<double> BoundingWorlds::sum(std::size_t size, Context& context, const Add& add) const {
  // The parts do not depend on the threads, and are added up in order.
  const count grain = ceil_div(size_, 32);
  std::vector<std::vector<double>> parts(ceil_div(size_, grain), std::vector<double>(size));
  context.parallel_ranges(
      size_, grain,
      [&](count begin, count end, int) {
        NoiseWorld noise_world(catalog_);
        for (count index = begin; index < end; ++index) {
          const double weight = enter(index, noise_world);
          add(noise_world, weight, parts[begin / grain].data());
        }
      },
      size_ * (size + catalog_.bundles().size()) < 200'000);
  for (std::size_t part = 1; part < parts.size(); ++part)
    for (std::size_t index = 0; index < size; ++index) parts[0][index] += parts[part][index];
  return parts[0];
}

double BoundingWorlds::excess(ItemSet items) const {
  double total = 0;
  for_each_bit(items, [&](unsigned item) { total += axes_[item].excess; });
  return total;
}

double Catalog::expected_best_utility() const {
  if (!has_noise()) return NoiseWorld(*this).best_utility(all_items());
  if (size() == 1) return item(0).noise.mean_positive_part(item(0).utility);
  if (bundles_.empty()) return UtilityLevels(*this).best_of(all_items());
  const BoundingWorlds worlds(*this, size() * (4 + bundles_.size() / 2), 0, usual_log_inv_delta);
  Context context(1);
  const auto add = [&](const NoiseWorld& noise_world, double weight, double* sum) {
    *sum += weight * noise_world.best_utility(all_items());
  };
  return worlds.sum(1, context, add)[0] + worlds.excess(all_items()) + worlds.margin();
}

}  // namespace welmax
