#include "welmax/diffusion/catalog.hpp"

#include <algorithm>

#include "shortcuts.hpp"

namespace welmax {
namespace {

/// The utility of an item that a holder cannot take by itself.
constexpr double never_adopted = -1e300;

bool wins_tie(ItemSet challenger, ItemSet holder) {
  if (popcount(challenger) != popcount(holder)) return popcount(challenger) > popcount(holder);
  return challenger != holder && (challenger & bit(lowest_bit(challenger ^ holder))) != 0;
}

}  // namespace

Preferences::Preferences(Array<const std::uint32_t> cells, std::vector<std::vector<double>> levels)
    : cells_(std::move(cells)), levels_(std::move(levels)) {
  if (num_users() * columns() != cells_.size()) throw InputError("preferences come in whole rows");
  for (std::size_t column = 0; column < columns(); ++column)
    for (std::size_t cell = column; !levels_[column].empty() && cell < cells_.size();
         cell += columns())
      if (cells_[cell] >= levels_[column].size()) throw InputError("a preference has no level");
}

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

Catalog Catalog::for_users(std::vector<PersonalPart> parts, Preferences preferences) const {
  if (parts.size() != size()) throw InputError("each item needs a personal part");
  Catalog other = *this;
  other.has_personal_parts_ = std::any_of(parts.begin(), parts.end(), [](const PersonalPart& part) {
    return part.column || !part.noise.is_zero();
  });
  other.personal_ = std::move(parts);
  other.preferences_ = std::move(preferences);
  return other;
}

Catalog Catalog::for_holders(const std::vector<Holders>& holders,
                             Array<const std::uint32_t> kinds) const {
  if (std::any_of(kinds.begin(), kinds.end(), [&](auto kind) { return kind > holders.size(); }))
    throw InputError("a user's holdings are of no known kind");
  Catalog other = *this;
  other.personal_.resize(size());
  other.holders_catalogs_.clear();
  other.holders_shares_.clear();
  double total = 0;
  for (const auto& [held, share] : holders) {
    other.holders_catalogs_.push_back(beyond(held));
    other.holders_shares_.push_back(total += share);
  }
  other.kinds_ = std::move(kinds);
  return other;
}

/// Noise and preferences add up over the items, so those of the held items cancel in the
/// differences.
Catalog Catalog::beyond(ItemSet held) const {
  if ((held & ~all_items()) != 0 || (popcount(held) != 1 && find(held) == nullptr))
    throw InputError("what a user holds is an item or a listed bundle");
  const double before = popcount(held) == 1 ? item(lowest_bit(held)).utility : find(held)->utility;
  std::vector<Item> items(size(), {never_adopted, {}});
  std::vector<Bundle> bundles;
  for_each_bundle(all_items(), held, [&](const Bundle& whole) {
    const ItemSet added = whole.items & ~held;
    if (popcount(added) == 1) items[lowest_bit(added)].utility = whole.utility - before;
    if (popcount(added) > 1) bundles.push_back({added, whole.utility - before});
  });
  return {std::move(items), std::move(bundles)};
}

const Catalog& Catalog::chosen_from_at(double share) const {
  const auto kind = static_cast<std::size_t>(
      std::upper_bound(holders_shares_.begin(), holders_shares_.end(), share) -
      holders_shares_.begin());
  return kind == holders_catalogs_.size() ? *this : holders_catalogs_[kind];
}

Catalog Catalog::with_payoffs(std::vector<double> payoffs) const {
  const auto is_finite = [](double payoff) { return std::isfinite(payoff); };
  if (payoffs.size() != size() || !std::all_of(payoffs.begin(), payoffs.end(), is_finite))
    throw InputError("each item needs a finite payoff");
  Catalog other = *this;
  other.payoffs_ = std::move(payoffs);
  return other;
}

Catalog Catalog::with_behaviour(Behaviour behaviour) const {
  behaviour.check_items(size());
  Catalog other = *this;
  // A seed who gets an item free differs from the users who pay.
  if (behaviour.free_items() != 0) other.personal_.resize(size());
  other.behaviour_ = std::move(behaviour);
  return other;
}

void Catalog::check_users(node num_nodes) const {
  behaviour_.check_users(num_nodes);
  if (!holders_catalogs_.empty() && kinds_.size() != num_nodes)
    throw InputError("the holdings are not those of this graph");
  for (const PersonalPart& part : personal_)
    if (part.column &&
        (*part.column >= preferences_.columns() || preferences_.num_users() != num_nodes))
      throw InputError("the preferences are not those of this graph and catalog");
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

bool Catalog::may_need_sketches(ItemSet items) const {
  const auto makes_paths_matter = [&](const Bundle& bundle) {
    if ((bundle.items & ~items) != 0) return false;
    double parts = 0;
    for_each_bit(bundle.items, [&](unsigned index) { parts += item(index).utility; });
    return popcount(items) > 2 || bundle.utility > parts;
  };
  return !shortcut::by_depths.applies(*this) ||
         std::any_of(bundles_.begin(), bundles_.end(), makes_paths_matter);
}

Catalog Catalog::restricted_to(ItemSet kept) const {
  std::vector<Item> items;
  for_each_bit(kept & all_items(), [&](unsigned index) { items.push_back(item(index)); });
  std::vector<Bundle> bundles;
  for (const Bundle& bundle : bundles_)
    if ((bundle.items & ~kept) == 0)
      bundles.push_back({packed(bundle.items, kept), bundle.utility});
  Catalog part(std::move(items), std::move(bundles));
  for_each_bit(users_differ() ? kept & all_items() : 0,
               [&](unsigned index) { part.personal_.push_back(personal_[index]); });
  part.has_personal_parts_ = has_personal_parts_;
  part.preferences_ = preferences_;
  for (const Catalog& own : holders_catalogs_)
    part.holders_catalogs_.push_back(own.restricted_to(kept));
  part.holders_shares_ = holders_shares_;
  part.kinds_ = kinds_;
  part.behaviour_ = behaviour_.restricted_to(kept & all_items());
  for_each_bit(has_payoffs() ? kept & all_items() : 0,
               [&](unsigned index) { part.payoffs_.push_back(payoffs_[index]); });
  return part;
}

void NoiseWorld::add_random_user(word key, ItemSet items) {
  for_each_bit(items, [&](unsigned item) {
    const PersonalPart& part = catalog_->personal(item);
    noise_[item] +=
        part.noise.value_of(draw(key, item)) + part.preferences.value_of(draw(~key, item));
  });
  choose_from(catalog_->chosen_from_at(unit_interval(draw(key, max_items))));
}

double NoiseWorld::utility(const Bundle& bundle) const {
  double total = bundle.utility;
  for_each_bit(bundle.items, [&](unsigned item) { total += noise_[item]; });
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
  if (catalog_->bundles().empty()) {
    if (held != 0) return held;
    double best = 0;
    for_each_bit(desired, [&](unsigned item) { best = std::max(best, item_utility(item)); });
    ItemSet tied = 0;
    for_each_bit(desired, [&](unsigned item) {
      tied |= ItemSet{item_utility(item) >= best - tie_tolerance} << item;
    });
    return tied & -tied;
  }
  const double good_enough = best_utility(desired, held) - tie_tolerance;
  ItemSet chosen = 0;
  for_each_option(desired, held, [&](ItemSet option, double value) {
    if (value >= good_enough && wins_tie(option, chosen)) chosen = option;
  });
  return chosen;
}

ItemSet NoiseWorld::adoptable(ItemSet items) const {
  ItemSet wanted = 0;
  for_each_bit(items, [&](unsigned item) {
    wanted |= ItemSet{item_utility(item) >= -tie_tolerance} << item;
  });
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

ItemSet NoiseWorld::worth_adding(const Bundle& bundle, ItemSet items) const {
  const double value = utility(bundle) + max_items * tie_tolerance;
  ItemSet added = 0;
  // A user who first adopts the item could have taken the rest of the bundle without it, if the
  // rest can be held. So the item must not lower the utility.
  for_each_bit(value >= 0 ? items : 0, [&](unsigned item) {
    const ItemSet rest = bundle.items ^ bit(item);
    if ((popcount(rest) > 1 && catalog_->find(rest) == nullptr) || value >= utility(rest))
      added |= bit(item);
  });
  return added;
}

ItemSet NoiseWorld::held_in_bundles(ItemSet items, ItemSet in_play) const {
  ItemSet held = 0;
  for (const Bundle& bundle : catalog_->bundles()) {
    const ItemSet open = bundle.items & items & ~held;
    if (open != 0 && (bundle.items & ~in_play) == 0) held |= worth_adding(bundle, open);
  }
  return held;
}

bool NoiseWorld::could_end_with(ItemSet items) const {
  if (popcount(items) < 2) return adoptable(items) == items;
  return worth_adding(*catalog_->find(items), items) != 0;
}

bool NoiseWorld::exclusive(ItemSet items) const {
  // The first bundle that anyone adopts must be as good as some item that they held or could have
  // adopted alone.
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
