// Lets a search on sketches allow for seeds who decline. A sketch leaves out a candidate that would
// decline everything in its world. One that could accept only some of the items has a *seat* for
// each number of them, and a sketch holds the seat that applies in its world. The search treats
// seats as if they were candidates who always accept, and adds up each candidate's.
#pragma once

#include "welmax/diffusion/behaviour.hpp"

namespace welmax {

class Seats {
 public:
  /// Gives each candidate one seat, whose number is its rank.
  Seats() = default;
  /// `behaviour` must outlive it.
  Seats(const Behaviour& behaviour, ItemSet items)
      : behaviour_(behaviour.may_decline() ? &behaviour : nullptr),
        items_(items),
        each_(behaviour.may_keep_some(items) ? popcount(items) : 1) {}

  /// Returns the number of seats for each candidate, which are numbered consecutively.
  node each() const { return each_; }
  node rank_of(node seat) const { return each_ == 1 ? seat : seat / each_; }
  /// Returns the seat of v, the candidate of this rank, in one world; or `no_node` if it has none.
  node seat_in(node v, node rank, word noise_key) const {
    if (behaviour_ == nullptr) return rank;
    const ItemSet accepted = behaviour_->accepted(v, items_, noise_key);
    return accepted == 0 ? no_node : rank * each_ + (each_ == 1 ? 0 : popcount(accepted) - 1);
  }
  /// Returns the items that v accepts in this seat of its own.
  ItemSet items_in(node v, node seat) const {
    return each_ == 1 ? ~ItemSet{0} : behaviour_->likeliest(v, items_, seat % each_ + 1);
  }

 private:
  const Behaviour* behaviour_ = nullptr;
  ItemSet items_ = 0;
  node each_ = 1;
};

}  // namespace welmax
