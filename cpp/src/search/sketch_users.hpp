// What the two halves of WelfareModel share: a sketch's users, and what its root gains.
#pragma once

#include "diffusion/tabled_users.hpp"
#include "welmax/search/welfare_model.hpp"

namespace welmax {

/// This is enough to hide a task's overhead, and few enough to share one candidate among threads.
inline constexpr count sketches_per_task = 1024;
/// Fewer sketches than this take less time than waking the threads does.
inline constexpr count brief_sketches = 6000;

inline void add_atomically(Span<const Worth> sums, Worth* totals) {
  for (const Worth sum : sums) __atomic_fetch_add(totals++, sum, __ATOMIC_RELAXED);
}

/// Calls visit(index) on each of the listed sketches, whose memory is fetched ahead.
template <class Outcome, class Visit>
void for_each_listed(Span<const std::uint32_t> listed, const PrunedSketch* sketches,
                     const Outcome* outcomes, Visit visit) {
  for (std::size_t next = 0; next < listed.size(); ++next) {
    const std::uint32_t far = listed[std::min(next + 12, listed.size() - 1)];
    prefetch(outcomes + far);
    prefetch(sketches + far);
    const PrunedSketch& near = sketches[listed[std::min(next + 5, listed.size() - 1)]];
    // All that a sketch holds lies in one piece, which begins with its candidates.
    const count bytes = std::min<count>(1536, 20 * near.roles.size() + 18 * count{near.arcs.size} +
                                                  (near.users == nullptr ? 0 : 160));
    for (count ahead = 0; ahead < (near.arcs.size == 0 ? 1 : bytes + 32); ahead += 64)
      prefetch(reinterpret_cast<const char*>(near.roles.data()) + ahead);
    visit(listed[next]);
  }
}

/// The users of one sketch, where users differ. It answers for the root as a UtilityTable::World
/// does.
class WelfareModel::SketchUsers : public TabledUsers {
 public:
  SketchUsers(const WelfareModel& model, const SketchedUsers& users, NoiseWorld& user)
      : TabledUsers(users.additions, users.catalogs, bit_width(model.items_), user),
        model_(model),
        weight_(users.weight),
        adoptable_(users.adoptable) {}

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): cascades are templates on it.
  ItemSet choose(node local, ItemSet desired, ItemSet held) const {
    const ItemSet liked = desired & adoptable_[local];
    const bool is_plain =
        model_.catalog_.bundles().empty() ? popcount(liked) < 2 : popcount(desired) < 2;
    return is_plain ? (held != 0 ? held : liked) : TabledUsers::choose(local, desired, held);
  }

  Worth worth(ItemSet held) const { return model_.utilities_.worth(of(0, held), weight_, held); }
  Worth welfare(ItemSet held) const {
    return model_.utilities_.in_units(weight_ * utility(0, held));
  }
  Worth adopter() const { return std::llround(one_adopter * weight_); }
  /// Returns the items that could make a user who holds these, which are not none, adopt more.
  ItemSet wanted(ItemSet held, node local = 0) const {
    if (model_.catalog_.bundles().empty()) return 0;
    return of(local, model_.items_).wanted(held, model_.items_);
  }

 private:
  const WelfareModel& model_;
  double weight_;
  const ItemSet* adoptable_;
};

template <class Visit>
void WelfareModel::with_users(std::uint32_t sketch, NoiseWorld& buffer, Visit visit) const {
  const std::uint16_t world = outcomes_[sketch].world;
  if (world != Outcome::own_users) return visit(UtilityTable::World(utilities_, world));
  visit(SketchUsers(*this, *sketches_.kept()[sketch].users, buffer));
}

inline bool WelfareModel::is_too_far(Appearance place, ItemSet items) const {
  if (place.round() > sated_after_[place.sketch]) return true;
  const Outcome& now = outcomes_[place.sketch];
  return now.held != 0 && place.round() > now.round && now.world != Outcome::own_users &&
         (UtilityTable::World(utilities_, now.world).wanted(now.held) & (now.present | items)) == 0;
}

template <class Root>
[[gnu::always_inline]] inline void WelfareModel::add_gain(const Outcome& now, ItemSet held,
                                                          const Root& root, Worth* row) const {
  const Worth weight = now.weight;
  *row += weight * (root.worth(held) - now.worth);
  if (totals_.size() == 1) return;
  if (now.place_of_group != 0)
    row[now.place_of_group] += weight * (root.welfare(held) - root.welfare(now.held));
  for_each_bit(counted_, [&](unsigned item) {
    *++row += weight * root.adopter() *
              (static_cast<Worth>((held >> item) & 1) - static_cast<Worth>((now.held >> item) & 1));
  });
}

}  // namespace welmax
