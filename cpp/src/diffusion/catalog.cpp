#include "welmax/diffusion/catalog.hpp"

#include <algorithm>

namespace welmax {
namespace {

bool wins_tie(ItemSet challenger, ItemSet holder) {
  if (popcount(challenger) != popcount(holder)) return popcount(challenger) > popcount(holder);
  return challenger != holder && (challenger & bit(lowest_bit(challenger ^ holder))) != 0;
}

}  // namespace

Catalog::Catalog(std::vector<Item> items, std::vector<Bundle> bundles)
    : items_(std::move(items)), bundles_(std::move(bundles)) {
  if (items_.empty() || items_.size() > max_items) throw InputError("a catalog has 1 to 64 items");
  for (unsigned index = 0; index < size(); ++index) {
    if (!std::isfinite(items_[index].utility)) throw InputError("an item's utility is not finite");
    if (!items_[index].noise.is_zero()) noisy_ |= bit(index);
  }
  for (const Bundle& bundle : bundles_) {
    if (popcount(bundle.items) < 2 || (bundle.items & ~all_items()) != 0)
      throw InputError("a bundle is two or more of the catalog's items");
    if (!std::isfinite(bundle.utility)) throw InputError("a bundle's utility is not finite");
    if (!position_.emplace(bundle.items, position_.size()).second)
      throw InputError("a bundle is listed twice");
  }
}

const Bundle* Catalog::find(ItemSet items) const {
  if (bundles_.size() <= 8) {
    for (const Bundle& bundle : bundles_)
      if (bundle.items == items) return &bundle;
    return nullptr;
  }
  const auto found = position_.find(items);
  return found == position_.end() ? nullptr : &bundles_[found->second];
}

Catalog Catalog::restricted_to(ItemSet kept) const {
  std::vector<Item> items;
  for_each_bit(kept & all_items(), [&](unsigned index) { items.push_back(item(index)); });
  std::vector<Bundle> bundles;
  for (const Bundle& bundle : bundles_)
    if ((bundle.items & ~kept) == 0)
      bundles.push_back({packed(bundle.items, kept), bundle.utility});
  return {std::move(items), std::move(bundles)};
}

double NoiseWorld::utility(const Bundle& bundle) const {
  double total = bundle.utility;
  for_each_bit(bundle.items & catalog_->noisy_items(),
               [&](unsigned item) { total += noise_[item]; });
  return total;
}

double NoiseWorld::utility(ItemSet held) const {
  if (held == 0) return 0;
  if ((held & (held - 1)) == 0) return item_utility(lowest_bit(held));
  return utility(*catalog_->find(held));
}

template <class Visit>
void NoiseWorld::for_each_option(ItemSet desired, ItemSet held, Visit visit) const {
  if (held == 0) {
    visit(ItemSet{0}, 0.0);
    for_each_bit(desired, [&](unsigned item) { visit(bit(item), item_utility(item)); });
  } else if ((held & (held - 1)) == 0) {
    visit(held, item_utility(lowest_bit(held)));
  }
  catalog_->for_each_bundle(desired, held,
                            [&](const Bundle& bundle) { visit(bundle.items, utility(bundle)); });
}

double NoiseWorld::best_utility(ItemSet desired, ItemSet held) const {
  double best = -HUGE_VAL;
  for_each_option(desired, held, [&](ItemSet, double value) { best = std::max(best, value); });
  return best;
}

ItemSet NoiseWorld::choose_among_several(ItemSet desired, ItemSet held) const {
  const double good_enough = best_utility(desired, held) - tie_tolerance;
  ItemSet chosen = 0;
  for_each_option(desired, held, [&](ItemSet option, double value) {
    if (value >= good_enough && wins_tie(option, chosen)) chosen = option;
  });
  return chosen;
}

ItemSet NoiseWorld::adoptable(ItemSet items) const {
  ItemSet wanted = 0;
  for_each_bit(items, [&](unsigned item) { wanted |= choose(bit(item), 0); });
  return wanted;
}

ItemSet NoiseWorld::wanted(ItemSet held, ItemSet items) const {
  const double good_enough = utility(held) - 2 * tie_tolerance;
  ItemSet more = 0;
  catalog_->for_each_bundle(items | held, held, [&](const Bundle& bundle) {
    if (utility(bundle) >= good_enough) more |= bundle.items;
  });
  return more & ~held;
}

bool NoiseWorld::exclusive(ItemSet items) const {
  // The first bundle that anyone takes must match an item that they held or could have taken.
  const auto tempting = [&](const Bundle& bundle) {
    if ((bundle.items & ~items) != 0) return false;
    double weakest = HUGE_VAL;
    for_each_bit(adoptable(bundle.items),
                 [&](unsigned item) { weakest = std::min(weakest, item_utility(item)); });
    return utility(bundle) >= (weakest == HUGE_VAL ? 0 : weakest) - 2 * tie_tolerance;
  };
  return std::none_of(catalog_->bundles().begin(), catalog_->bundles().end(), tempting);
}

}  // namespace welmax
