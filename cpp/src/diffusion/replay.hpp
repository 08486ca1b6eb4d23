// One cascade, and what it would be if one node had other items to start with: one more, one fewer,
// or any others.
//
// The cascade is run once and recorded. In a *replay*, only the nodes that would hear something
// else, or at another time, choose again. The result is exactly that of running it all again. A
// node's history is kept as a list of *events*, one for each time that its bundle grew.
#pragma once

#include "sampling/turned_arcs.hpp"
#include "welmax/diffusion/cascade.hpp"
#include "welmax/diffusion/users.hpp"

namespace welmax {

/// One world's live arcs, in local numbers, and the cascade that a Replay has recorded on them.
class Recording {
 public:
  /// Starts on another world. `arcs` must stay unchanged for as long as this is used.
  void set_arcs(const Sketch& arcs) { turned_.of(arcs_ = arcs); }

  node size() const { return arcs_.size; }
  ItemSet held(node v) const { return events_[last_[v]].held; }
  /// Whether so many events have been replaced that recording afresh would free much memory.
  bool is_cluttered() const { return events_.size() > 4 * count{size()}; }
  count bytes() const {
    return turned_.bytes() + 4 * last_.size() + sizeof(Event) * events_.size();
  }

 private:
  friend class Replay;

  /// What a node holds from some round on. `earlier` is its previous event, and event 0 stands for
  /// holding nothing.
  struct Event {
    ItemSet held;
    unsigned round;
    std::uint32_t earlier;
  };

  /// Follows a node's events back from `event`, and returns the latest one before this round.
  std::uint32_t event_before(std::uint32_t event, unsigned round) const {
    while (event != 0 && events_[event].round >= round) event = events_[event].earlier;
    return event;
  }
  void add_event(node v, ItemSet held, unsigned round);

  Sketch arcs_{};
  TurnedArcs turned_;
  /// Each node's latest event.
  std::vector<std::uint32_t> last_;
  std::vector<Event> events_;
};

/// Each thread needs its own, but several may replay one Recording at once. In every call,
/// `seeded` has the items that the first nodes are offered in the recorded cascade.
class Replay {
 public:
  /// `items` are all that may ever be seeded.
  Replay(unsigned deadline, ItemSet items, Context& context, int thread)
      : deadline_(deadline), items_(items), cascade_(deadline), checkpoint_(context, thread) {}

  /// Runs the whole cascade, in place of any that was recorded before.
  void record(Recording& recording, Span<const ItemSet> seeded, const LocalUsers& users);

  /// Replays the cascade with `change.items` in place of the node's own. Returns the nodes whose
  /// final bundles may differ.
  Span<const node> run(const Recording& recording, Span<const ItemSet> seeded, const Seed& change,
                       const LocalUsers& users);
  /// The same, but it may leave out the nodes that would only adopt sooner, and so cannot be kept.
  Span<const node> try_out(const Recording& recording, Span<const ItemSet> seeded,
                           const Seed& change, const LocalUsers& users);
  /// Returns the final bundle of a node that the last `run` returned.
  ItemSet held(node v) const { return nodes_[v].held; }
  /// Returns the nodes and arcs that all calls so far have looked at.
  count steps() const { return steps_; }
  /// Makes the last `run` the recorded cascade.
  void keep(Recording& recording) const;

 private:
  /// A node that chooses again. The entry is valid only if `replay` is the current one's number.
  struct NodeState {
    /// What it holds after `round`, the last in which it chose again, and what it held before.
    ItemSet held;
    ItemSet before;
    count replay;
    unsigned round;
    /// Its latest recorded event that still stands.
    std::uint32_t standing;
  };
  struct NewEvent {
    node at;
    unsigned round;
    ItemSet held;
  };

  void start(const Recording& recording);
  /// For `try_out`: gives v this bundle, in no round in particular.
  void settle_at(node v, ItemSet held);
  /// Takes the one item from all who, without the touched nodes, would not have heard of it in
  /// time.
  void retract(const Recording& recording, const LocalUsers& users);
  /// Returns the items that v accepts as a seed, after the change.
  static ItemSet seeded_at(node v, Span<const ItemSet> seeded, const Seed& change,
                           const LocalUsers& users);
  bool must_choose_again(const Recording& recording, node v, unsigned round, ItemSet seeded,
                         const LocalUsers& users);
  /// Returns what u holds as this round begins.
  ItemSet held_before(const Recording& recording, node u, unsigned round) const;
  /// Returns the items that v has been told of often enough by the time that it chooses in this
  /// round.
  ItemSet heard_by(const Recording& recording, node v, unsigned round,
                   const LocalUsers& users) const;
  /// Lets v choose, and schedules its out-neighbours if what they hear has changed.
  void choose_again(const Recording& recording, node v, unsigned round, ItemSet seeded,
                    const LocalUsers& users);
  /// Returns the nodes that are to choose again in this round, for adding to.
  std::vector<node>& agenda_of(unsigned round);

  unsigned deadline_;
  ItemSet items_;
  Cascade cascade_;
  PeriodicCheckpoint checkpoint_;
  std::vector<word> state_;
  Allocation seeds_;
  std::vector<NodeState> nodes_;
  count replay_ = 0;
  count steps_ = 0;
  std::vector<node> touched_;
  std::vector<NewEvent> new_events_;
  std::vector<std::vector<node>> agenda_;
  unsigned last_round_ = 0;
};

}  // namespace welmax
