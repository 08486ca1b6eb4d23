#include "tabled_menus.hpp"

#include <unordered_map>

namespace welmax {
namespace {

constexpr std::size_t max_sets = 1 << max_tabled_items;

/// Returns, for each set of items, an upper bound on the expected utility of the best bundle inside
/// it.
std::vector<double> best_utilities(const DualProblem& problem, word key, Context& context) {
  const Catalog& catalog = problem.catalog;
  const ItemSet sets = bit(catalog.size());
  std::vector<double> values(sets);
  if (catalog.bundles().empty()) {
    const UtilityLevels levels(catalog);
    for (ItemSet set = 1; set < sets; ++set) values[set] = levels.best_of(set) / problem.unit;
    return values;
  }
  const BoundingWorlds worlds(catalog, sets * catalog.size(), key, problem.log_inv_delta);
  values =
      worlds.sum(sets, context, [&](const NoiseWorld& noise_world, double weight, double* sums) {
        std::array<double, max_sets> best;
        std::fill_n(best.begin(), sets, 0.0);
        for (unsigned item = 0; item < catalog.size(); ++item)
          best[bit(item)] = noise_world.item_utility(item);
        for (const Bundle& bundle : catalog.bundles())
          best[bundle.items] = noise_world.utility(bundle);
        for (ItemSet set = 1; set < sets; ++set) {
          for_each_bit(
              set, [&](unsigned item) { best[set] = std::max(best[set], best[set ^ bit(item)]); });
          sums[set] += weight * best[set];
        }
      });
  for (ItemSet set = 1; set < sets; ++set)
    values[set] = (values[set] + worlds.excess(set) + worlds.margin()) / problem.unit;
  return values;
}

}  // namespace

TabledMenus::TabledMenus(const DualProblem& problem, const SamplePatterns& patterns, word key,
                         Context& context)
    : problem_(problem) {
  const Catalog& catalog = problem.catalog;
  if (catalog.has_noise()) best_ = best_utilities(problem, key, context);
  std::unordered_map<ItemSet, std::uint32_t> numbers;
  for (std::size_t pattern = 0; pattern < patterns.size(); ++pattern) {
    const ItemSet given = patterns.given(pattern, problem);
    const auto [found, is_new] = numbers.try_emplace(given, menus_.size());
    if (is_new) menus_.push_back(menu_given(given));
    menu_of_.push_back(found->second);
  }
  scales.highest =
      best_.empty() ? best_of(catalog.all_items()) : *std::max_element(best_.begin(), best_.end());
  const Menu alone = menu_given(0);
  const Menu beside_fixed = menu_given(catalog.all_items() & ~problem.open);
  for (unsigned item = 0; item < catalog.size(); ++item)
    scales.scales.push_back(std::max(alone.most[item], beside_fixed.most[item]));
}

double TabledMenus::best_of(ItemSet items) const {
  if (!best_.empty()) return best_[items];
  return NoiseWorld(problem_.catalog).best_utility(items) / problem_.unit;
}

TabledMenus::Menu TabledMenus::menu_given(ItemSet given) const {
  Menu menu{{}, best_of(given)};
  const auto consider = [&](ItemSet items) {
    const ItemSet needed = items & ~given;
    const double value = best_of(given | needed);
    // An option is left out if it is no better than one that needs less.
    bool is_useful = needed != 0;
    for_each_bit(needed, [&](unsigned item) {
      const double added = value - best_of(given | (needed ^ bit(item)));
      menu.most[item] = std::max(menu.most[item], static_cast<float>(added));
      is_useful = is_useful && added > 0;
    });
    if (is_useful && value > menu.floor)
      menu.options.push_back(
          {needed, std::nextafter(static_cast<float>(value - menu.floor), HUGE_VALF)});
  };
  const ItemSet open = problem_.open & ~given;
  if (best_.empty()) {
    for_each_bit(open, [&](unsigned item) { consider(bit(item)); });
    problem_.catalog.for_each_bundle(given | open, 0,
                                     [&](const Bundle& bundle) { consider(bundle.items); });
  }
  for (ItemSet set = 1; set < best_.size(); ++set)
    if ((set & ~open) == 0) consider(set);
  return menu;
}

}  // namespace welmax
