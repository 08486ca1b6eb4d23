// One cascade, and what it would be without each of its seeds in turn.
//
// Only the nodes that would hear something else, or at another time, choose again. So all the
// removals together cost a few times the cascade itself, however many seeds there are.
#pragma once

#include "welmax/diffusion/cascade.hpp"
#include "welmax/diffusion/users.hpp"

namespace welmax {

/// One thread's.
class Removals {
 public:
  Removals(unsigned deadline, ItemSet items, Context& context, int thread)
      : deadline_(deadline), items_(items), cascade_(deadline), pulse_(context, thread) {}

  /// Runs the cascade. The seeds are in local numbers; `arcs` and `users` must stay as they are.
  void start(const Sketch& arcs, Span<const Seed> seeds, const LocalUsers& users);
  ItemSet held(node v) const { return events_[nodes_[v].last].held; }

  /// Returns the nodes that might end otherwise without the seed.
  Span<const node> remove(const Seed& seed, const LocalUsers& users);
  /// For one of those.
  ItemSet held_without(node v) const { return events_[nodes_[v].last_without].held; }

 private:
  /// What a node holds from a round on. Event 0 is holding nothing.
  struct Event {
    ItemSet held;
    unsigned round;
    std::uint32_t earlier;
  };
  struct NodeState {
    ItemSet seeded = 0;
    /// Its latest event in the cascade; and without the seed, if `removal` is the present one.
    std::uint32_t last = 0;
    std::uint32_t last_without = 0;
    std::uint32_t removal = 0;
    /// The round in which it last chose again.
    unsigned round = 0;
  };

  void index_tellers();
  Span<const node> tellers_of(node v) const {
    return {tellers_.data() + offsets_[v], offsets_[v + 1] - offsets_[v]};
  }
  std::uint32_t event_before(std::uint32_t event, unsigned round) const {
    while (event != 0 && events_[event].round >= round) event = events_[event].earlier;
    return event;
  }
  std::uint32_t add_event(const Event& event);
  bool take_up(node v, unsigned round, const LocalUsers& users);
  void choose_again(node v, unsigned round, ItemSet seeded, const LocalUsers& users);
  void schedule(node v, unsigned round);

  unsigned deadline_;
  ItemSet items_;
  Cascade cascade_;
  Pulse pulse_;
  Sketch arcs_{};
  std::vector<word> state_;
  std::vector<NodeState> nodes_;
  /// The cascade's own, and then those of one removal.
  std::vector<Event> events_;
  std::size_t own_events_ = 0;
  std::vector<std::uint32_t> offsets_;
  std::vector<node> tellers_;
  std::uint32_t removal_ = 0;
  std::vector<node> touched_;
  /// By round: the nodes that are to choose again.
  std::vector<std::vector<node>> agenda_;
  unsigned last_round_ = 0;
};

}  // namespace welmax
