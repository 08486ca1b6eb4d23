// One world as each user sees it: the shared noise, plus the user's preferences and personal noise,
// on top of whatever it holds already; and how each behaves (see behaviour.hpp). All that is
// computed from a key when it is asked for, so nothing is stored per user. Wherever `seeded` is a
// parameter, it has the items that the user has accepted as a seed.
#pragma once

#include "welmax/diffusion/catalog.hpp"

namespace welmax {

class UserWorld {
 public:
  explicit UserWorld(const Catalog& catalog) : catalog_(catalog), user_(catalog) {}

  /// Enters a world. `shared` must stay unchanged while the world is in use.
  void enter(const NoiseWorld& shared, word noise_key) {
    shared_ = &shared;
    noise_key_ = noise_key;
    key_ = draw(noise_key, personal_axis);
  }

  const Behaviour& behaviour() const { return catalog_.behaviour(); }
  /// These two answer as `Behaviour` does, in this world.
  ItemSet accepted(node v, ItemSet offered) const {
    return behaviour().accepted(v, offered, noise_key_);
  }
  ItemSet told(node v, ItemSet held) const { return behaviour().told(v, held, noise_key_); }

  /// Returns user v's utilities of `items`, which are valid until the next call.
  const NoiseWorld& of(node v, ItemSet items, ItemSet seeded = 0) const {
    if (!catalog_.users_differ()) return *shared_;
    user_.choose_from(catalog_.chosen_from_by(v));
    const word key = draw(key_, v);
    for_each_bit(items, [&](unsigned item) {
      const PersonalPart& part = catalog_.personal(item);
      double added = shared_->noise(item);
      if (part.column) added += catalog_.preferences().at(v, *part.column);
      if (!part.noise.is_zero()) added += part.noise.value_of(draw(key, item));
      user_.set_noise(item, added);
    });
    for_each_bit(items & seeded & behaviour().free_items(), [&](unsigned item) {
      user_.set_noise(item, user_.noise(item) + behaviour().gift(item));
    });
    return user_;
  }

  ItemSet choose(node v, ItemSet desired, ItemSet held, ItemSet seeded = 0) const {
    if ((desired & (desired - 1)) == 0) return adoptable(v, desired, seeded) | held;
    return of(v, desired, seeded).choose(desired, held);
  }
  /// Whether v, who holds these items, would adopt no more whichever of those `in_play` came.
  bool is_sated(node v, ItemSet held, ItemSet in_play, ItemSet seeded = 0) const {
    return catalog_.bundles().empty() || of(v, in_play, seeded).wanted(held, in_play) == 0;
  }
  double utility(node v, ItemSet held, ItemSet seeded = 0) const {
    return of(v, held, seeded).utility(held);
  }

  /// Returns those of `items` that v could come to hold, if only the items `in_play` are seeded.
  /// More `seeded` items never give fewer.
  ItemSet could_hold(node v, ItemSet items, ItemSet in_play, ItemSet seeded = 0) const {
    const ItemSet alone = adoptable(v, items, seeded);
    if (alone == items || catalog_.bundles().empty()) return alone;
    return alone | of(v, in_play, seeded).held_in_bundles(items & ~alone, in_play);
  }

 private:
  /// Answers as `of(v, items).adoptable(items)` does. That is mostly clear from the first bits of
  /// the personal noise, which spares computing it.
  ItemSet adoptable(node v, ItemSet items, ItemSet seeded) const {
    if (!catalog_.users_differ()) return shared_->adoptable(items);
    if ((seeded & behaviour().free_items()) != 0) return of(v, items, seeded).adoptable(items);
    const Catalog& own = catalog_.chosen_from_by(v);
    const word key = draw(key_, v);
    ItemSet surely = 0;
    ItemSet perhaps = 0;
    for_each_bit(items, [&](unsigned item) {
      const PersonalPart& part = catalog_.personal(item);
      double added = shared_->noise(item);
      if (part.column) added += catalog_.preferences().at(v, *part.column);
      const auto [least, most] = part.noise.range_of(draw(key, item));
      surely |= ItemSet{own.item(item).utility + (added + least) >= -tie_tolerance} << item;
      perhaps |= ItemSet{own.item(item).utility + (added + most) >= -tie_tolerance} << item;
    });
    return surely == perhaps ? surely : of(v, items).adoptable(items);
  }

  /// The index of the personal noise's key under the noise key. No item or other draw uses it.
  static constexpr unsigned personal_axis = max_items + 2;

  const Catalog& catalog_;
  const NoiseWorld* shared_ = nullptr;
  word noise_key_ = 0;
  word key_ = 0;
  mutable NoiseWorld user_;
};

/// A view of a UserWorld for the nodes of a sketch or a shared world, which have local numbers.
struct LocalUsers {
  const UserWorld& users;
  const node* originals;

  ItemSet choose(node local, ItemSet desired, ItemSet held) const {
    return users.choose(originals[local], desired, held);
  }
};

}  // namespace welmax
