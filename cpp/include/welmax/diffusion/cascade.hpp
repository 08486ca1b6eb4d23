// The utility-driven independent cascade (UIC) of Banerjee, Chen and Lakshmanan in one world, on
// the whole graph or in a sketch (see sketch.hpp). A node *desires* every item that has reached it,
// and *holds* the bundle that it has adopted. Rounds are synchronous: everything that reaches a
// node in a round is desired before it chooses. A node *tells* its live out-neighbours what it
// holds, and does so again each time that grows. If the chooser is a UserWorld or a view of one,
// its users also follow their Behaviour.
#pragma once

#include "welmax/diffusion/allocation.hpp"
#include "welmax/diffusion/conduct.hpp"
#include "welmax/sampling/sketch.hpp"

namespace welmax {

/// Returns the bundle that v chooses. A Chooser has either choose(node, desired, held), or
/// choose(desired, held) if all users are alike.
template <class Chooser>
auto choice_of(const Chooser& users, node v, ItemSet desired, ItemSet held)
    -> decltype(users.choose(v, desired, held)) {
  return users.choose(v, desired, held);
}
template <class Chooser>
auto choice_of(const Chooser& users, node, ItemSet desired, ItemSet held)
    -> decltype(users.choose(desired, held)) {
  return users.choose(desired, held);
}

class Cascade {
 public:
  Cascade() = default;
  explicit Cascade(unsigned deadline) : deadline_(deadline) {}

  /// Runs a cascade. `state` must be two zeroed words for each node, and holds the outcome until
  /// `clear` is called.
  ///
  /// send(senders, round) must call `tell` for each live arc out of the senders, which are the
  /// nodes whose holdings grew in that round. Seeds choose in round 0. What is told in the
  /// deadline's round comes too late to be adopted.
  template <class Chooser, class Send>
  void run(word* state, Span<const Seed> seeds, const Chooser& noise_world, Send send) {
    state_ = state;
    place(seeds, noise_world);
    for (unsigned round = 0; !choosing_.empty(); ++round) {
      senders_.clear();
      for (const node v : choosing_) {
        const ItemSet chosen = conduct_.is_on() ? conduct_.choose(v, desired(v), held(v))
                                                : choice_of(noise_world, v, desired(v), held(v));
        if (chosen == held(v)) continue;
        state_[2 * count{v} + 1] = chosen;
        senders_.push_back(v);
      }
      choosing_.clear();
      send(Span<const node>(senders_), round);
      if (round == deadline_) choosing_.clear();
    }
  }

  /// Returns the bundle that the root of `sketch` ends with. The seeds are in its local numbers.
  /// on_change(bundle, round) is called whenever the root's bundle grows, and ends the run by
  /// returning true.
  template <class Chooser, class OnChange>
  ItemSet root_bundle(const Sketch& sketch, Span<const Seed> seeds, const Chooser& noise_world,
                      OnChange on_change) {
    ItemSet bundle = 0;
    run(room_for(sketch_state_, 2 * count{sketch.size}), seeds, noise_world,
        [&](Span<const node> senders, unsigned round) {
          const ItemSet before = std::exchange(bundle, held(0));
          if (bundle != before && on_change(bundle, round)) return;
          for (const node u : senders)
            for (const node v : sketch.told_by(u)) tell(u, v);
        });
    clear();
    return bundle;
  }

  /// Makes v desire the items. If any is new to it, v chooses again in the next round.
  void offer(node v, ItemSet items) {
    const ItemSet before = desired(v);
    if ((items & ~before) == 0) return;
    if (before == 0) informed_.push_back(v);
    state_[2 * count{v}] = before | items;
    choosing_.push_back(v);
  }
  void tell(node sender, node receiver) {
    offer(receiver,
          conduct_.is_on() ? conduct_.tell(sender, receiver, desired(receiver)) : held(sender));
  }
  /// Whether nobody has anything new to choose from.
  bool is_quiet() const { return choosing_.empty(); }
  void prefetch_node(node v) const { prefetch(state_ + 2 * count{v}); }

  ItemSet desired(node v) const { return state_[2 * count{v}]; }
  ItemSet held(node v) const { return state_[2 * count{v} + 1]; }
  /// Returns the items that a sender tells of.
  ItemSet told_by(node v) const { return conduct_.is_on() ? conduct_.news(v) : held(v); }
  /// Returns the items that v accepted as a seed, if that bears on its utilities.
  ItemSet seeded(node v) const { return conduct_.seeded(v); }
  /// Returns the nodes that desire anything.
  Span<const node> informed() const { return informed_; }

  /// Zeroes the state again, in time proportional to the nodes that were informed.
  void clear() {
    for (const node v : informed_) state_[2 * count{v}] = state_[2 * count{v} + 1] = 0;
    informed_.clear();
    if (conduct_.is_on()) conduct_.clear();
  }

 private:
  template <class Chooser>
  void place(Span<const Seed> seeds, const Chooser&) {
    for (const Seed& seed : seeds) offer(seed.at, seed.items);
  }
  void place(Span<const Seed> seeds, const LocalUsers& view) {
    place(seeds, view.users, view.originals);
  }
  void place(Span<const Seed> seeds, const UserWorld& users, const node* originals = nullptr) {
    if (users.behaviour().changes_spread()) conduct_.start(users, originals);
    for (const auto& [at, offered] : seeds) {
      const ItemSet items = users.accepted(originals == nullptr ? at : originals[at], offered);
      if (conduct_.is_on()) conduct_.seed(at, items);
      offer(at, items);
    }
  }

  Conduct conduct_;
  unsigned deadline_ = no_deadline;
  word* state_ = nullptr;
  std::vector<word> sketch_state_;
  std::vector<node> informed_;
  std::vector<node> choosing_;
  std::vector<node> senders_;
};

}  // namespace welmax
