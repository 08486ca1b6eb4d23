// What a Cascade must remember of each user under the rules that change how items spread (see
// behaviour.hpp): what it was seeded with, what it has to tell, and how many have told it of what.
#pragma once

#include "welmax/diffusion/users.hpp"

namespace welmax {

class Conduct {
 public:
  /// Starts a cascade among these users. If there are `originals`, nodes have local numbers.
  void start(const UserWorld& users, const node* originals) {
    users_ = &users;
    originals_ = originals;
  }
  bool is_on() const { return users_ != nullptr; }

  void seed(node v, ItemSet items) { entry_of(v).seeded |= items; }
  /// These two return the items that v was seeded with, and those of its last adoption that it
  /// tells of.
  ItemSet seeded(node v) const { return has_entry(v) ? entries_[places_[v] - 1].seeded : 0; }
  ItemSet news(node v) const { return has_entry(v) ? entries_[places_[v] - 1].news : 0; }

  /// Returns the bundle that v chooses, and notes what it then has to tell.
  ItemSet choose(node v, ItemSet desired, ItemSet held) {
    const ItemSet chosen = users_->choose(original(v), desired, held, seeded(v));
    if (chosen == held) return held;
    Entry& entry = entry_of(v);
    entry.news = users_->told(original(v), chosen & ~held);
    entry.telling = ++tellings_;
    return chosen;
  }

  /// Lets the sender tell its news, and returns the items that the receiver comes to desire. An arc
  /// may repeat, but one sender's arcs must come together.
  ItemSet tell(node sender, node receiver, ItemSet desired) {
    const Entry told = entry_of(sender);
    const ItemSet items = told.news & ~desired;
    const std::uint32_t needed = items == 0 ? 1 : users_->behaviour().contacts(original(receiver));
    if (needed <= 1) return items;
    Entry& entry = entry_of(receiver);
    if (std::exchange(entry.last_heard, told.telling) == told.telling) return 0;
    ItemSet enough = 0;
    for_each_bit(items, [&](unsigned item) {
      enough |= ItemSet{++count_of(entry, item).tellers >= needed} << item;
    });
    return enough;
  }

  /// Forgets the cascade, in time proportional to the nodes that took part.
  void clear() {
    for (const Entry& entry : entries_) places_[entry.at] = 0;
    entries_.clear();
    counts_.resize(1);
    users_ = nullptr;
  }

 private:
  struct Entry {
    node at;
    /// The head of its list of Counts.
    std::uint32_t counts = 0;
    ItemSet seeded = 0;
    ItemSet news = 0;
    /// Each adoption has a number. These are of its own last one, and of the last that it heard of.
    count telling = 0;
    count last_heard = 0;
  };
  /// How many have told one user of one item. The lists end at index 0.
  struct Count {
    unsigned item;
    std::uint32_t tellers;
    std::uint32_t next;
  };

  node original(node v) const { return originals_ == nullptr ? v : originals_[v]; }
  bool has_entry(node v) const { return v < places_.size() && places_[v] != 0; }
  Entry& entry_of(node v) {
    if (has_entry(v)) return entries_[places_[v] - 1];
    if (v >= places_.size()) places_.resize(count{v} + 1);
    places_[v] = static_cast<node>(entries_.size() + 1);
    return entries_.emplace_back(Entry{v});
  }
  Count& count_of(Entry& entry, unsigned item) {
    for (std::uint32_t index = entry.counts; index != 0; index = counts_[index].next)
      if (counts_[index].item == item) return counts_[index];
    if (counts_.size() >= bit(32) - 1) throw MemoryLimitError("the cascades are too large");
    const auto next = std::exchange(entry.counts, static_cast<std::uint32_t>(counts_.size()));
    return counts_.emplace_back(Count{item, 0, next});
  }

  const UserWorld* users_ = nullptr;
  const node* originals_ = nullptr;
  /// For each node, 1 + the index of its entry, or 0.
  std::vector<node> places_;
  std::vector<Entry> entries_;
  std::vector<Count> counts_ = std::vector<Count>(1);
  count tellings_ = 0;
};

}  // namespace welmax
