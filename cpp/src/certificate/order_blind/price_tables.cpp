#include "price_tables.hpp"

#include "welmax/diffusion/noise_sampler.hpp"

namespace welmax {
namespace {

/// Adds one noise world to a price table. At the threshold t, a pattern keeps min(t, the best
/// bundle's utility), or what it is given if that is more. Whatever a bundle is worth beyond that
/// is charged in equal parts to the items that must be seeded for it. Without noise or bundles, no
/// other prices do better.
class PriceTableWriter {
 public:
  PriceTableWriter(const DualProblem& problem, ItemSet given, double top)
      : catalog_(problem.catalog), given_(given), possible_(given | problem.open), top_(top) {}

  void add(const NoiseWorld& noise_world, double weight, double* sums) {
    const unsigned items = catalog_.size();
    const double floor = noise_world.best_utility(given_);
    const double ceiling = noise_world.best_utility(possible_);
    unsigned most_parts = 1;
    best_.assign(items, 0);
    const auto consider = [&](ItemSet bundle, double utility) {
      const unsigned parts = popcount(bundle & ~given_);
      most_parts = std::max(most_parts, parts);
      best_.resize(most_parts * items);
      for_each_bit(bundle & ~given_, [&](unsigned item) {
        double& known = best_[(parts - 1) * items + item];
        known = std::max(known, utility);
      });
    };
    for_each_bit(possible_,
                 [&](unsigned item) { consider(bit(item), noise_world.item_utility(item)); });
    catalog_.for_each_bundle(possible_, 0, [&](const Bundle& bundle) {
      consider(bundle.items, noise_world.utility(bundle));
    });
    for (unsigned level = 0; level <= price_levels; ++level) {
      const double kept = std::max(
          floor, level == price_levels ? ceiling : std::min(ceiling, top_ * level / price_levels));
      double* row = &sums[level * (items + 1)];
      row[items] += weight * kept;
      for (unsigned item = 0; item < items; ++item) {
        double price = std::max(0.0, best_[item] - kept);
        for (unsigned parts = 2; parts <= most_parts; ++parts)
          price = std::max(price, (best_[(parts - 1) * items + item] - kept) / parts);
        row[item] += weight * price;
      }
    }
  }

 private:
  const Catalog& catalog_;
  ItemSet given_;
  ItemSet possible_;
  double top_;
  /// The utility of the best bundle that needs a given item to be seeded, in a row for each number
  /// of items that it needs.
  std::vector<double> best_;
};

/// Returns the price table as a weighted sum over noise worlds. `top` is the scale of the
/// thresholds.
PriceTable table_by_worlds(const DualProblem& problem, const BoundingWorlds& worlds, ItemSet given,
                           double top, Context& context) {
  const unsigned items = problem.catalog.size();
  PriceTable table =
      worlds.sum((price_levels + 1) * (items + 1), context,
                 [&](const NoiseWorld& noise_world, double weight, double* sums) {
                   PriceTableWriter(problem, given, top).add(noise_world, weight, sums);
                 });
  for (unsigned level = 0; level <= price_levels; ++level) {
    double* row = &table[level * (items + 1)];
    // At level 0 each item's excess (see expectations.hpp) is part of its price, and from level to
    // level more of it moves to the sample term.
    const double kept = static_cast<double>(level) / price_levels;
    row[items] += worlds.excess(given) + kept * worlds.excess(problem.open & ~given);
    for_each_bit(problem.open & ~given,
                 [&](unsigned item) { row[item] += (1 - kept) * worlds.excess(bit(item)); });
    // The margin for sampling error must be paid whenever any item is given or seeded.
    if (given != 0 || level != 0) {
      row[items] += worlds.margin();
    } else {
      for (unsigned item = 0; item < items; ++item) row[item] += worlds.margin();
    }
  }
  return table;
}

/// Returns the price table in closed form, for noisy items without bundles. For each step of
/// utility, a pattern keeps whatever it could get below its threshold, and above it only what it is
/// given.
PriceTable table_by_steps(const DualProblem& problem, const UtilityLevels& steps, ItemSet given,
                          double top) {
  const unsigned items = problem.catalog.size();
  const ItemSet open = problem.open & ~given;
  PriceTable table((price_levels + 1) * (items + 1));
  double foot = 0;
  for (std::size_t step = 0; step < steps.heights.size(); foot += steps.heights[step++]) {
    const auto chance = [&](unsigned item) { return steps.chances[item][step]; };
    double has = 0;
    for_each_bit(given, [&](unsigned item) { has += (1 - has) * chance(item); });
    double could = has;
    for_each_bit(open, [&](unsigned item) { could += (1 - could) * chance(item); });
    for (unsigned level = 0; level < price_levels; ++level) {
      const double below = std::clamp(top * level / price_levels - foot, 0.0, steps.heights[step]);
      const double above = steps.heights[step] - below;
      double* row = &table[level * (items + 1)];
      row[items] += below * could + above * has;
      for_each_bit(open, [&](unsigned item) { row[item] += above * (1 - has) * chance(item); });
    }
  }
  for (unsigned level = 0; level < price_levels; ++level) {
    double* row = &table[level * (items + 1)];
    for_each_bit(given | open, [&](unsigned item) {
      row[(given & bit(item)) != 0 ? items : item] += steps.excesses[item];
    });
  }
  table.back() = steps.best_of(given | open);
  return table;
}

}  // namespace

std::function<PriceTable(ItemSet)> price_table_maker(const DualProblem& problem, word key,
                                                     Context& context) {
  const Catalog& catalog = problem.catalog;
  const auto in_units = [&](PriceTable table) {
    for (double& entry : table) entry /= problem.unit;
    return table;
  };
  const double top = NoiseSampler(catalog, catalog.all_items()).range().mean;
  if (catalog.has_noise() && catalog.bundles().empty())
    return [&, in_units, top, steps = UtilityLevels(catalog)](ItemSet given) {
      return in_units(table_by_steps(problem, steps, given, top));
    };
  const count cost = catalog.size() * (price_levels + catalog.bundles().size());
  const BoundingWorlds worlds(catalog, cost, key, problem.log_inv_delta);
  return [&, in_units, worlds, top](ItemSet given) {
    return in_units(table_by_worlds(problem, worlds, given, top, context));
  };
}

}  // namespace welmax
