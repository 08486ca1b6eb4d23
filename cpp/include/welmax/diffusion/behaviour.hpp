// How users depart from the paper's: seeds who decline, seeds who get their items free, adopters
// who keep quiet, and users who must be told more than once. docs/model.md has the four rules. Each
// chance is settled by a world's noise key, so nothing is stored per user and world.
#pragma once

#include "welmax/core/memory.hpp"
#include "welmax/core/node_index.hpp"
#include "welmax/core/random.hpp"

namespace welmax {

/// Bit i stands for item i.
using ItemSet = word;

inline constexpr unsigned max_items = 64;

/// A value for each user, or one for all.
template <class T>
struct PerUser {
  T at(node v) const { return by_node.empty() ? flat : by_node[v]; }

  /// Everyone's value if `by_node` is empty, and otherwise the highest.
  T flat = 1;
  Array<const T> by_node{};
};

/// By default, users behave as in the paper.
class Behaviour {
 public:
  /// A new seed of item i takes part with its chance in chances[columns[i]].
  void set_acceptance(std::vector<PerUser<double>> chances, std::vector<unsigned> columns);
  /// These seeds have accepted these items already.
  void set_fixed(const std::vector<std::pair<node, ItemSet>>& seeds);
  /// A seed of item i is spared gifts[i], its price. With `earn_nothing`, such an adoption has no
  /// payoff.
  void set_gifts(std::vector<double> gifts, bool earn_nothing);
  /// An adopter tells of item i with the chance sharing[i].
  void set_sharing(std::vector<double> sharing);
  /// A user desires an item once this many others have told it of the item.
  void set_contacts(PerUser<std::uint32_t> contacts) { contacts_ = std::move(contacts); }

  bool may_decline() const { return !chances_.empty(); }
  /// Whether a user who is a new seed of all these items could accept some and decline others.
  bool may_accept_some(ItemSet items) const;
  /// Whether that could be so of these items, given that fixed seeds keep their own.
  bool may_keep_some(ItemSet items) const {
    return may_accept_some(items) || (may_decline() && !fixed_.empty() && popcount(items) > 1);
  }
  /// Returns the items that are free for their seeds, and those of them that then have no payoff.
  ItemSet free_items() const { return free_; }
  ItemSet unpaid_items() const { return unpaid_; }
  /// Returns the items that an adopter may keep to itself.
  ItemSet quiet_items() const { return quiet_; }
  bool needs_repeating() const { return contacts_.flat > 1; }
  /// Whether any rule bears on the cascade after the seeds are known.
  bool changes_spread() const { return (free_ | quiet_) != 0 || needs_repeating(); }

  /// Returns those of the `offered` items that v takes up as a seed, in the world of this key.
  ItemSet accepted(node v, ItemSet offered, word noise_key) const {
    if (!may_decline() || offered == 0) return offered;
    const double reluctance = unit_interval(draw(draw(noise_key, acceptance_axis), v));
    ItemSet taken = fixed_at(v);
    for (std::size_t column = 0; column < chances_.size(); ++column)
      if ((offered & items_of_column_[column]) != 0 && reluctance < chances_[column].at(v))
        taken |= items_of_column_[column];
    return offered & taken;
  }
  /// Returns the `size` of these items that v is the likeliest to accept. Whenever it accepts so
  /// many, they are these.
  ItemSet likeliest(node v, ItemSet items, unsigned size) const;
  /// Returns v's items as a fixed seed, if they were set.
  ItemSet fixed_at(node v) const {
    return v < fixed_end_ && fixed_nodes_.picks_out(v) ? fixed_[fixed_nodes_.rank(v)] : 0;
  }
  /// Returns what a seed of the item is spared. Call it only for `free_items`.
  double gift(unsigned item) const { return gifts_[item]; }
  /// Returns those of the `held` items that v tells others of, in the world of this key.
  ItemSet told(node v, ItemSet held, word noise_key) const {
    ItemSet items = held & ~quiet_;
    for_each_bit(held & quiet_ & ~silent_, [&](unsigned item) {
      const word bits = draw(draw(draw(noise_key, sharing_axis), v), item);
      items |= ItemSet{unit_interval(bits) < sharing_[item]} << item;
    });
    return items;
  }
  std::uint32_t contacts(node v) const { return contacts_.at(v); }

  /// Returns the rules for only these items, renumbered from 0.
  Behaviour restricted_to(ItemSet kept) const;
  /// Throws InputError unless the rules are for this many items.
  void check_items(unsigned size) const;
  /// Throws InputError unless any values by user are for this many users.
  void check_users(node num_nodes) const;

 private:
  /// The indices of these draws under the noise key. No item or other draw uses them.
  static constexpr unsigned acceptance_axis = max_items + 3;
  static constexpr unsigned sharing_axis = max_items + 4;

  std::vector<PerUser<double>> chances_;
  std::vector<unsigned> columns_;
  std::vector<ItemSet> items_of_column_;
  /// The fixed seeds, which are all below `fixed_end_`, and their items by rank.
  NodeIndex fixed_nodes_;
  node fixed_end_ = 0;
  std::vector<ItemSet> fixed_;
  std::vector<double> gifts_;
  std::vector<double> sharing_;
  ItemSet free_ = 0;
  ItemSet unpaid_ = 0;
  ItemSet quiet_ = 0;
  /// The quiet items that nobody ever tells of.
  ItemSet silent_ = 0;
  PerUser<std::uint32_t> contacts_;
};

/// An offer of some items, for samples that ask only whether a user would be a seed at all.
struct Invitation {
  bool is_always_taken() const { return !behaviour.may_decline(); }
  /// Whether v takes up any of the offer in the world of this key. A fixed seed always has.
  bool is_taken(node v, word noise_key) const {
    return is_always_taken() || behaviour.accepted(v, offer, noise_key) != 0 ||
           behaviour.fixed_at(v) != 0;
  }

  Behaviour behaviour;
  ItemSet offer = 1;
};

}  // namespace welmax
