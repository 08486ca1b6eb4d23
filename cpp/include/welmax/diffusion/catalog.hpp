// Items, the bundles that can be adopted, and how a user chooses among them in one *noise world*,
// which is one value of each item's noise. Users are *alike* unless they have preferences, personal
// noise, free samples or items that they held before the campaign. docs/model.md has the model.
#pragma once

#include <array>
#include <unordered_map>

#include "welmax/diffusion/behaviour.hpp"
#include "welmax/diffusion/preferences.hpp"

namespace welmax {

/// Utilities this close are tied.
inline constexpr double tie_tolerance = 1e-9;

/// Returns the members of `items` that are in `kept`, renumbered by their positions within `kept`.
inline ItemSet packed(ItemSet items, ItemSet kept) {
  ItemSet result = 0;
  for_each_bit(items & kept,
               [&](unsigned item) { result |= bit(popcount(kept & (bit(item) - 1))); });
  return result;
}

struct Item {
  double utility;  ///< value minus price
  Noise noise;
};

/// Two or more items that can be held together.
struct Bundle {
  ItemSet items;
  double utility;  ///< value minus prices
};

/// One kind of *holder*: the users who hold the same items before the campaign.
struct Holders {
  /// What they hold, which is an item or a listed bundle.
  ItemSet held;
  /// Their share of the audience's weight.
  double share;
};

class Catalog {
 public:
  /// A bundle that is not listed is never adopted.
  Catalog(std::vector<Item> items, std::vector<Bundle> bundles);

  /// Returns this catalog for users who differ, given a PersonalPart for each item. Without the
  /// `preferences` that the parts refer to, the result serves only to find the range of utilities.
  Catalog for_users(std::vector<PersonalPart> parts, Preferences preferences = {}) const;
  /// Returns this catalog for users of whom some hold items already. A user's entry in `kinds` is 0
  /// if it holds nothing, and otherwise 1 + its index in `holders`. Without `kinds`, the result
  /// serves only to find the range of utilities.
  Catalog for_holders(const std::vector<Holders>& holders,
                      Array<const std::uint32_t> kinds = {}) const;
  /// Returns this catalog with another objective than welfare: each adoption of item i counts
  /// payoffs[i]. Users still choose by their own utility.
  Catalog with_payoffs(std::vector<double> payoffs) const;
  /// Returns this catalog for users who behave otherwise than the paper's.
  Catalog with_behaviour(Behaviour behaviour) const;

  unsigned size() const { return static_cast<unsigned>(items_.size()); }
  ItemSet all_items() const { return ~ItemSet{0} >> (max_items - size()); }
  const Item& item(unsigned index) const { return items_[index]; }
  const std::vector<Item>& items() const { return items_; }
  const std::vector<Bundle>& bundles() const { return bundles_; }
  bool has_noise() const { return noisy_ != 0; }
  ItemSet noisy_items() const { return noisy_; }
  bool users_differ() const { return !personal_.empty(); }
  /// Whether any item has preferences or personal noise. If not, the users who hold nothing are
  /// alike.
  bool has_personal_parts() const { return has_personal_parts_; }
  /// Returns how the item's utility differs between users. Call it only if `users_differ`.
  const PersonalPart& personal(unsigned item) const { return personal_[item]; }
  const Preferences& preferences() const { return preferences_; }
  const Behaviour& behaviour() const { return behaviour_; }
  /// Throws InputError unless all that it has by user is for exactly this many users.
  void check_users(node num_nodes) const;

  /// Returns a catalog for each kind of holder, whose utilities are what other items would add to
  /// those held. These catalogs have no noise of their own; it comes from the NoiseWorld.
  const std::vector<Catalog>& holders_catalogs() const { return holders_catalogs_; }
  /// Returns the catalog that user v chooses from.
  const Catalog& chosen_from_by(node v) const {
    return kinds_.empty() || kinds_[v] == 0 ? *this : holders_catalogs_[kinds_[v] - 1];
  }
  /// Returns 0 for this catalog itself, and otherwise 1 + the index of a holder's catalog.
  std::size_t kind_of(const Catalog& own) const {
    return &own == this ? 0 : 1 + static_cast<std::size_t>(&own - holders_catalogs_.data());
  }
  /// Returns the catalog of a random member of the audience, who is picked by a uniform number
  /// between 0 and 1.
  const Catalog& chosen_from_at(double share) const;

  /// Returns each item's payoff. The list is empty if the objective is welfare.
  const std::vector<double>& payoffs() const { return payoffs_; }
  bool has_payoffs() const { return !payoffs_.empty(); }
  double payoff(ItemSet adopted) const {
    double total = 0;
    for_each_bit(adopted, [&](unsigned item) { total += payoffs_[item]; });
    return total;
  }
  /// Returns the part of that which is lost, because the user is a seed of these items and so does
  /// not pay for some.
  double waived(ItemSet adopted, ItemSet seeded) const {
    return has_payoffs() ? payoff(adopted & seeded & behaviour_.unpaid_items()) : 0;
  }

  /// Calls visit(bundle) on each listed bundle that contains `held` and lies inside `desired`.
  template <class Visit>
  void for_each_bundle(ItemSet desired, ItemSet held, Visit visit) const {
    const ItemSet open = desired & ~held;
    if (bundles_.size() > 32 && popcount(open) + 4 < bit_width(bundles_.size())) {
      // With many bundles and few open items, looking up each subset is faster than a scan.
      for (ItemSet added = open;; added = (added - 1) & open) {
        if (const Bundle* bundle = find(held | added)) visit(*bundle);
        if (added == 0) return;
      }
    }
    for (const Bundle& bundle : bundles_)
      if ((bundle.items & ~open) == held) visit(bundle);
  }

  /// Returns the listed bundle of exactly these items, or null.
  const Bundle* find(ItemSet items) const;

  /// Whether, with these items seeded, a root's bundle can depend on the paths from the seeds and
  /// not only on their depths. With two items and users who are alike, that takes complements.
  bool may_need_sketches(ItemSet items) const;

  /// Returns the catalog of only these items, renumbered from 0.
  Catalog restricted_to(ItemSet kept) const;

  /// Returns an upper bound on E[max over bundles of max(0, utility)]; see expectations.hpp. It
  /// ignores how users differ.
  double expected_best_utility() const;

 private:
  /// Returns the catalog of what other items would add for a user who holds these.
  Catalog beyond(ItemSet held) const;

  std::vector<Item> items_;
  std::vector<Bundle> bundles_;
  std::unordered_map<ItemSet, std::size_t> position_;
  ItemSet noisy_ = 0;
  std::vector<PersonalPart> personal_;
  bool has_personal_parts_ = false;
  Preferences preferences_;
  std::vector<Catalog> holders_catalogs_;
  /// The holders' shares as running sums, kind by kind.
  std::vector<double> holders_shares_;
  Array<const std::uint32_t> kinds_;
  std::vector<double> payoffs_;
  Behaviour behaviour_;
};

/// The utilities in one noise world, either as all users share them or as one user sees them.
class NoiseWorld {
 public:
  explicit NoiseWorld(const Catalog& catalog) : catalog_(&catalog) {}

  /// Draws the noise of `items` under this key. Only those items may be asked about afterwards.
  void draw_world(word noise_key, ItemSet items) {
    for_each_bit(items & catalog_->noisy_items(), [&](unsigned item) {
      noise_[item] = catalog_->item(item).noise.value_of(draw(noise_key, item));
    });
  }
  void set_noise(unsigned item, double noise) { noise_[item] = noise; }
  /// Keeps the noise, but takes the items' and bundles' utilities from another catalog.
  void choose_from(const Catalog& catalog) { catalog_ = &catalog; }
  const Catalog& catalog() const { return *catalog_; }
  /// Turns this into the world of a random user, by adding random preferences and personal noise
  /// for `items` and picking random holdings. All are drawn independently.
  void add_random_user(word key, ItemSet items);
  double noise(unsigned item) const { return noise_[item]; }

  double item_utility(unsigned item) const { return catalog_->item(item).utility + noise_[item]; }
  double utility(const Bundle& bundle) const;
  /// Returns the utility of `held`, which must be empty, an item or a listed bundle.
  double utility(ItemSet held) const;

  /// Returns the best bundle inside `desired` that contains `held`. Ties go to the larger bundle,
  /// and then to the one with the lowest item on which they differ.
  ItemSet choose(ItemSet desired, ItemSet held) const {
    if ((desired & (desired - 1)) != 0) return choose_among_several(desired, held);
    return desired != 0 && item_utility(lowest_bit(desired)) >= -tie_tolerance ? desired : held;
  }

  /// Returns the highest utility of any bundle inside `desired` that contains `held`.
  double best_utility(ItemSet desired, ItemSet held = 0) const;

  /// Returns those of `items` that would be adopted if each were offered alone.
  ItemSet adoptable(ItemSet items) const;

  /// Returns those of `items` that could be adopted as part of a bundle inside `in_play`.
  ItemSet held_in_bundles(ItemSet items, ItemSet in_play) const;

  /// Whether a user could come to hold this item or listed bundle and nothing else.
  bool could_end_with(ItemSet items) const;

  /// Whether nobody can come to hold two of `items`.
  bool exclusive(ItemSet items) const;

  /// Whether the depths of the seeds suffice to tell the root's bundle, in a sketch with these
  /// items. The root then ends as if each item came straight to it from its nearest seed. That
  /// holds if nobody can hold two of them. It also holds for two items that are each adopted alone,
  /// since a user who refuses the second on its way holds the first, and the root would refuse it
  /// for the same reason.
  bool depths_suffice(ItemSet items) const {
    return popcount(items) < 2 || (popcount(items) == 2 && adoptable(items) == items) ||
           exclusive(items);
  }

  /// Returns those of `items` that could make a user who holds `held` adopt more. Only listed
  /// bundles are considered, so for a user who holds nothing it leaves out single items.
  ItemSet wanted(ItemSet held, ItemSet items) const;

 private:
  /// Calls visit(items, utility) for everything inside `desired` that contains `held` and can be
  /// held.
  template <class Visit>
  void for_each_option(ItemSet desired, ItemSet held, Visit visit) const;
  ItemSet choose_among_several(ItemSet desired, ItemSet held) const;
  /// Returns those of the bundle's `items` that a user could adopt as it comes to hold the bundle.
  ItemSet worth_adding(const Bundle& bundle, ItemSet items) const;

  const Catalog* catalog_;
  std::array<double, max_items> noise_{};
};

// Its name in release 0.2.
using Tastes = NoiseWorld;

}  // namespace welmax
