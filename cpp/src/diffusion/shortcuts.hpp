// The rule of the cascade is in cascade.hpp, and every faster way to its outcome is a *shortcut*. A
// campaign's *traits* are the ways in which it departs from the paper's model. Each shortcut lists
// the traits that it allows for, so a new trait switches it off until it is listed.
#pragma once

#include "welmax/diffusion/catalog.hpp"
#include "welmax/sampling/network.hpp"

namespace welmax {

using Traits = unsigned;

namespace trait {
inline constexpr Traits own_utilities = 1;
inline constexpr Traits payoffs = 2;
inline constexpr Traits deadline = 4;
inline constexpr Traits linear_threshold = 8;
/// Some users differ from the rest, if only by what they hold already.
inline constexpr Traits holders = 16;
/// The four rules of behaviour.hpp.
inline constexpr Traits declines = 32;
inline constexpr Traits free_samples = 64;
inline constexpr Traits sharing = 128;
inline constexpr Traits contacts = 256;
/// Those that lie in the network, and not in the catalog.
inline constexpr Traits of_arcs = deadline | linear_threshold;
}  // namespace trait

inline Traits traits_of(const Catalog& catalog) {
  const Behaviour& users = catalog.behaviour();
  return (users.may_decline() ? trait::declines : 0) |
         (users.free_items() != 0 ? trait::free_samples : 0) |
         (users.quiet_items() != 0 ? trait::sharing : 0) |
         (users.needs_repeating() ? trait::contacts : 0) |
         (catalog.has_personal_parts() ? trait::own_utilities : 0) |
         (catalog.users_differ() ? trait::holders : 0) |
         (catalog.has_payoffs() ? trait::payoffs : 0);
}
inline Traits traits_of(const Network& network) {
  return (network.deadline() != no_deadline ? trait::deadline : 0) |
         (network.model() == Model::linear_threshold ? trait::linear_threshold : 0);
}

struct Shortcut {
  bool applies(const Catalog& catalog, const Network& network) const {
    return ((traits_of(catalog) | traits_of(network)) & ~allowed) == 0;
  }
  /// Whether it applies to this catalog on every network.
  bool applies(const Catalog& catalog) const {
    return ((traits_of(catalog) | trait::of_arcs) & ~allowed) == 0;
  }

  Traits allowed;
};

namespace shortcut {
/// One noise world's choices serve for all users, and so can be tabulated.
inline constexpr Shortcut alike_choices{trait::payoffs | trait::of_arcs | trait::declines};
/// They serve for all users who hold the same items already.
inline constexpr Shortcut kinds_of_users{alike_choices.allowed | trait::holders};
/// A root's bundle follows from the depths of the seeds, in the noise worlds for which
/// `NoiseWorld::depths_suffice`. A walk may then stop at the nearest seeds.
inline constexpr Shortcut by_depths{trait::payoffs | trait::of_arcs | trait::declines};
/// Seeds who all have the same items send one bundle to all whom they reach, however far.
inline constexpr Shortcut by_reach{trait::payoffs | trait::linear_threshold};
/// That reach is found for 64 worlds at once.
inline constexpr Shortcut blocks_of_worlds{trait::payoffs};
/// The dual integrates over the noise, and merges the samples that hold the same candidates.
inline constexpr Shortcut merged_samples{trait::of_arcs | trait::declines};
/// A user chooses and tells alike whether or not it is a seed, and one teller is enough. So its
/// choices can be tabulated before the seeds are known, as in the search's sketches.
inline constexpr Shortcut tabled_users{kinds_of_users.allowed | trait::own_utilities};
/// Each item needs only one path from a seed, which the upper bound rests on.
inline constexpr Shortcut upper_bound{tabled_users.allowed | trait::free_samples | trait::sharing};
}  // namespace shortcut

}  // namespace welmax
