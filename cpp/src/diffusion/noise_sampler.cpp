#include "welmax/diffusion/noise_sampler.hpp"

#include <algorithm>
#include <numeric>

namespace welmax {
namespace {

/// A utility is heavy-tailed if more than a negligible share of its mean lies beyond this multiple
/// of it. Under normal noise, that is from about 1.25 standard deviations below 0.
constexpr double far_out = 64;
constexpr double negligible = 1e-6;
/// The range of the tilts' total share of the draws. At most 3/4 keeps every weight at most 4.
constexpr double least_tilted = 1.0 / 16;
constexpr double most_tilted = 0.75;
constexpr int most_strata = 1000;
constexpr std::size_t most_bundle_tilts = 4;
/// The index of the draw that picks a component of the mixture. Neither an item nor the root's coin
/// uses it.
constexpr unsigned mixture_axis = max_items + 1;

/// Returns 2^-stratum, the upper-tail probability at which a stratum begins.
double tail_of(std::size_t stratum) { return std::ldexp(1.0, -static_cast<int>(stratum)); }

/// Returns the noise's value at the top of each stratum, for as many strata as it takes to leave an
/// expected excess of at most `excess` above the last.
std::vector<double> strata_tops(const Noise& noise, double excess) {
  std::vector<double> tops{noise.upper_quantile(0.5)};
  while (tops.size() < most_strata && noise.mean_positive_part(-tops.back()) > excess)
    tops.push_back(noise.upper_quantile(tail_of(tops.size() + 1)));
  return tops;
}

/// Calls visit(catalog) on each catalog that some user chooses from.
template <class Visit>
void for_each_kind_of_user(const Catalog& catalog, Visit visit) {
  visit(catalog);
  for (const Catalog& own : catalog.holders_catalogs()) visit(own);
}

/// An exponential tilt of the strata. `masses` are each stratum's chance times exp(rate * its top),
/// scaled to add up to 1. `mean` is the mean of the tops under those, and `log_moment` is the
/// logarithm of their sum before scaling.
struct ExponentialTilt {
  ExponentialTilt(const std::vector<double>& tops, double rate) {
    for (std::size_t stratum = 0; stratum < tops.size(); ++stratum)
      masses.push_back(rate * tops[stratum] - std::log(2.0) * static_cast<double>(stratum + 1));
    const double largest = *std::max_element(masses.begin(), masses.end());
    double total = 0;
    for (double& mass : masses) total += mass = std::exp(mass - largest);
    for (double& mass : masses) mass /= total;
    mean = std::inner_product(masses.begin(), masses.end(), tops.begin(), 0.0);
    log_moment = largest + std::log(total);
  }

  std::vector<double> masses;
  double mean;
  double log_moment;
};

}  // namespace

NoiseSampler::Strata::Strata(unsigned of_item, std::vector<double> masses) : item(of_item) {
  const double total = std::accumulate(masses.begin(), masses.end(), 0.0);
  for (std::size_t stratum = 0; stratum < masses.size(); ++stratum) {
    masses[stratum] /= total;
    ratios.push_back(masses[stratum] / tail_of(std::min(stratum + 1, masses.size() - 1)));
  }
  std::partial_sum(masses.begin(), masses.end(), std::back_inserter(cumulative));
}

double NoiseSampler::Strata::tail_at(double share) const {
  const auto stratum = static_cast<std::size_t>(
      std::upper_bound(cumulative.begin(), cumulative.end() - 1, share) - cumulative.begin());
  const double before = stratum == 0 ? 0 : cumulative[stratum - 1];
  const double within =
      std::clamp((share - before) / (cumulative[stratum] - before), 0x1p-40, 1 - 0x1p-40);
  return tail_of(stratum) * (1 - (stratum + 1 == cumulative.size() ? within : within / 2));
}

double NoiseSampler::Strata::ratio_at(double tail) const {
  return ratios[std::min(static_cast<std::size_t>(-1 - std::ilogb(tail)), ratios.size() - 1)];
}

NoiseSampler::NoiseSampler(const Catalog& catalog, ItemSet items)
    : catalog_(catalog), items_(items) {
  for_each_bit(catalog.users_differ() ? items : 0, [&](unsigned item) {
    const PersonalPart& part = catalog.personal(item);
    const double most = part.preferences.upper_quantile(0);
    const double mean =
        part.noise.mean_positive_part(std::min(0.0, catalog.item(item).utility + most));
    top_additions_[item] = most + strata_tops(part.noise, 100 * negligible * mean).back();
    if ((catalog.behaviour().free_items() & bit(item)) != 0)
      top_additions_[item] += catalog.behaviour().gift(item);
  });
  if ((items & catalog.noisy_items()) == 0) return;
  best_with_.fill(-HUGE_VAL);
  const auto consider = [&](const Bundle& bundle) {
    for_each_bit(bundle.items, [&](unsigned item) {
      best_with_[item] = std::max(best_with_[item], top_utility(bundle));
    });
  };
  for_each_kind_of_user(catalog, [&](const Catalog& own) {
    for_each_bit(items, [&](unsigned item) { consider({bit(item), own.item(item).utility}); });
    own.for_each_bundle(items, 0, consider);
  });
  // This is the largest expected utility of any item that needs no tilt.
  double ordinary = 0;
  for_each_bit(items, [&](unsigned index) {
    const double utility = catalog.item(index).utility + top_additions_[index];
    add_tilt_for(index, utility);
    const std::size_t before = tilts_.size();
    if (best_with_[index] > utility) add_tilt_for(index, best_with_[index]);
    const bool is_heavy =
        best_with_[index] > utility ? tilts_.size() > before : (tilted_ & bit(index)) != 0;
    if (!is_heavy)
      ordinary =
          std::max(ordinary, catalog.item(index).noise.mean_positive_part(best_with_[index]));
  });
  for (const Bundle& bundle : rare_complements()) add_tilt_for(bundle);
  double tilted_utility = 0;
  for (const Tilt& tilt : tilts_) tilted_utility += tilt.mean_utility;
  if (tilts_.empty()) return;
  const double tilted =
      std::clamp(tilted_utility / (tilted_utility + ordinary), least_tilted, most_tilted);
  natural_share_ = 1 - tilted;
  // An allocation may rely on an item that is worth little, so a quarter of the tilted draws are
  // split evenly. The rest go by expected utility.
  for (Tilt& tilt : tilts_)
    tilt.share = tilted *
                 (1 / static_cast<double>(tilts_.size()) + 3 * tilt.mean_utility / tilted_utility) /
                 4;
}

double NoiseSampler::top_utility(const Bundle& bundle) const {
  double utility = bundle.utility;
  for_each_bit(catalog_.users_differ() ? bundle.items : 0,
               [&](unsigned item) { utility += top_additions_[item]; });
  return utility;
}

/// Adds a tilt if max(0, utility + noise) is heavy-tailed. Each stratum is then drawn in proportion
/// to what it adds to the mean of that.
void NoiseSampler::add_tilt_for(unsigned item, double utility) {
  const Noise& noise = catalog_.item(item).noise;
  const double mean = noise.mean_positive_part(utility);
  if (mean < 1e-290 || noise.mean_positive_part(utility - far_out * mean) <= negligible * mean)
    return;
  std::vector<double> masses = strata_tops(noise, negligible * mean);
  for (std::size_t stratum = 0; stratum < masses.size(); ++stratum)
    masses[stratum] = std::max(0.0, utility + masses[stratum]) *
                      tail_of(std::min(stratum + 1, masses.size() - 1));
  tilts_.push_back({{Strata(item, std::move(masses))}, mean});
  tilted_ |= bit(item);
}

/// Returns a few bundles that beat their parts but are adopted only when several noises are high,
/// the likeliest first.
std::vector<Bundle> NoiseSampler::rare_complements() const {
  std::array<double, max_items> spreads{};
  for_each_bit(items_, [&](unsigned item) {
    spreads[item] = std::pow(catalog_.item(item).noise.upper_quantile(0.1), 2);
  });
  std::vector<std::pair<double, ItemSet>> ranked;
  catalog_.for_each_bundle(items_, 0, [&](const Bundle& listed) {
    const Bundle bundle{listed.items, top_utility(listed)};
    if (bundle.utility >= 0 || popcount(bundle.items & catalog_.noisy_items()) < 2) return;
    double parts = 0;
    double spread = 0;
    for_each_bit(bundle.items, [&](unsigned item) {
      parts += catalog_.item(item).utility + top_additions_[item];
      spread += spreads[item];
    });
    if (bundle.utility > parts && bundle.utility + std::sqrt(spread) < 0)
      ranked.emplace_back(-bundle.utility / std::sqrt(spread), bundle.items);
  });
  std::sort(ranked.begin(), ranked.end());
  std::vector<Bundle> bundles;
  for (std::size_t rank = 0; rank < std::min(ranked.size(), most_bundle_tilts); ++rank)
    bundles.push_back({ranked[rank].second, top_utility(*catalog_.find(ranked[rank].second))});
  return bundles;
}

/// Adds a tilt of all the bundle's noises at one exponential rate, chosen so that its mean utility
/// becomes 0 (Siegmund, 1976).
void NoiseSampler::add_tilt_for(const Bundle& bundle) {
  const ItemSet noisy = bundle.items & catalog_.noisy_items();
  std::vector<std::vector<double>> tops;
  for_each_bit(noisy, [&](unsigned item) {
    const Noise& noise = catalog_.item(item).noise;
    tops.push_back(strata_tops(noise, negligible * noise.mean_positive_part(bundle.utility)));
  });
  const auto mean_at = [&](double rate) {
    double mean = bundle.utility;
    for (const std::vector<double>& of_item : tops) mean += ExponentialTilt(of_item, rate).mean;
    return mean;
  };
  double low = 1e-6 / -bundle.utility;
  double rate = 1e6 / -bundle.utility;
  if (mean_at(rate) <= 0) return;
  while (rate > 1.02 * low) {
    const double middle = low * std::sqrt(rate / low);
    (mean_at(middle) > 0 ? rate : low) = middle;
  }
  Tilt tilt{{}, 0};
  double log_chance = rate * bundle.utility;
  for_each_bit(noisy, [&](unsigned item) {
    const ExponentialTilt tilted(tops[tilt.noises.size()], rate);
    log_chance += tilted.log_moment;
    tilt.noises.emplace_back(item, tilted.masses);
  });
  // This is Chernoff's bound on the expected utility, scaled down since it is several times too
  // high.
  tilt.mean_utility = std::exp(log_chance) / rate / 16;
  if (!(tilt.mean_utility > 1e-290)) return;
  tilts_.push_back(std::move(tilt));
  tilted_ |= noisy;
}

template <class Share>
double NoiseSampler::enter_at(Share share_of, NoiseWorld& noise_world) const {
  std::array<double, max_items> tails{};
  const ItemSet noisy = items_ & catalog_.noisy_items();
  for_each_bit(noisy, [&](unsigned item) { tails[item] = 1 - share_of(item); });
  double left = share_of(mixture_axis);
  for (const Tilt& tilt : tilts_) {
    left -= tilt.share;
    if (left >= 0) continue;
    for (const Strata& strata : tilt.noises)
      tails[strata.item] = strata.tail_at(1 - tails[strata.item]);
    break;
  }
  for_each_bit(noisy, [&](unsigned item) {
    noise_world.set_noise(item, catalog_.item(item).noise.upper_quantile(tails[item]));
  });
  double density = natural_share_;
  for (const Tilt& tilt : tilts_) {
    double ratio = tilt.share;
    for (const Strata& strata : tilt.noises)
      ratio = std::min(1e300, ratio * strata.ratio_at(tails[strata.item]));
    density += ratio;
  }
  return 1 / density;
}

double NoiseSampler::enter_tilted(word noise_key, NoiseWorld& noise_world) const {
  return enter_at([&](unsigned axis) { return unit_interval(draw(noise_key, axis)); }, noise_world);
}

double NoiseSampler::enter(const NoiseGrid& grid, count index, NoiseWorld& noise_world) const {
  if (tilts_.empty()) {
    grid.enter(index, items_, noise_world);
    return 1;
  }
  return enter_at([&](unsigned axis) { return grid.share(index, std::min(axis, catalog_.size())); },
                  noise_world);
}

UtilityRange NoiseSampler::range() const {
  NoiseWorld noise_world(catalog_);
  for_each_bit(items_ & catalog_.noisy_items(), [&](unsigned item) {
    const Noise& noise = catalog_.item(item).noise;
    const double excess = 10 * negligible * noise.mean_positive_part(best_with_[item]);
    noise_world.set_noise(item, (tilted_ & bit(item)) != 0 || excess == 0
                                    ? noise.quantile(0.5)
                                    : strata_tops(noise, excess).back());
  });
  const ItemSet personal = catalog_.users_differ() ? items_ : 0;
  UtilityRange range{0, 0, std::vector<double>(catalog_.size()), 0, 1 / natural_share_};
  // This raises `range` to cover what the users of each kind who like the items most get in a
  // world.
  const auto raise_top = [&](NoiseWorld top_user, double weight, bool is_drawn) {
    for_each_bit(personal, [&](unsigned item) {
      top_user.set_noise(item, top_user.noise(item) + top_additions_[item]);
    });
    for_each_kind_of_user(catalog_, [&](const Catalog& own) {
      top_user.choose_from(own);
      range.top = std::max(range.top, weight * top_user.best_utility(items_));
      if (tilts_.empty() || !is_drawn) return;
      for_each_bit(top_user.adoptable(items_) | top_user.wanted(0, items_), [&](unsigned item) {
        range.weights[item] = std::max(range.weights[item], weight);
      });
    });
  };
  raise_top(noise_world, range.heaviest, false);
  count choices = 0;
  for_each_kind_of_user(catalog_, [&](const Catalog& own) { choices += own.bundles().size() + 1; });
  const count most = tilts_.empty() && personal == 0 ? 256 : 4096;
  const count worlds = ((items_ & catalog_.noisy_items()) | personal) == 0
                           ? 1
                           : std::clamp<count>(bit(20) / choices, 32, most);
  const NoiseGrid grid(catalog_, 0);
  double adopters = 0;
  for (count index = 0; index < worlds; ++index) {
    const double weight = enter(grid, index, noise_world);
    raise_top(noise_world, weight, true);
    NoiseWorld user = noise_world;
    user.add_random_user(draw(0, index), personal);
    const double best = weight * user.best_utility(items_);
    range.mean += best / static_cast<double>(worlds);
    adopters += best > 0 ? 1 : 0;
  }
  // The few users who want anything may all have been missed, so the mean is not left at 0.
  if (personal != 0 && range.mean == 0) range.mean = range.top / static_cast<double>(worlds);
  range.per_hit =
      range.mean * (personal == 0 ? 1 : static_cast<double>(worlds) / std::max(1.0, adopters));
  for (double& weight : range.weights) weight = weight == 0 ? range.heaviest : weight;
  return range;
}

}  // namespace welmax
