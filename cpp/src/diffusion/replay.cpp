#include "replay.hpp"

namespace welmax {
namespace {

/// A node's choice takes about as long as looking at this many arcs.
constexpr count steps_per_choice = 4;

}  // namespace

void Recording::add_event(node v, ItemSet held, unsigned round) {
  if (events_.size() >= bit(32) - 1) throw MemoryLimitError("the cascades are too large to replay");
  events_.push_back({held, round, last_[v]});
  last_[v] = static_cast<std::uint32_t>(events_.size() - 1);
}

void Replay::record(Recording& recording, Span<const ItemSet> seeded, const LocalUsers& users) {
  recording.last_.assign(recording.size(), 0);
  recording.events_.assign(1, {});
  seeds_.clear();
  for (node v = 0; v < seeded.size(); ++v)
    if (seeded[v] != 0) seeds_.push_back({v, seeded[v]});
  cascade_.run(room_for(state_, 2 * count{recording.size()}), seeds_, users,
               [&](Span<const node> senders, unsigned round) {
                 for (const node u : senders) {
                   checkpoint_.step();
                   steps_ += steps_per_choice + recording.arcs_.told_by(u).size();
                   recording.add_event(u, cascade_.held(u), round);
                   for (const node v : recording.arcs_.told_by(u)) cascade_.tell(u, v);
                 }
               });
  cascade_.clear();
}

void Replay::start(const Recording& recording) {
  room_for(nodes_, recording.size());
  touched_.clear();
  new_events_.clear();
  ++replay_;
  last_round_ = 0;
}

inline ItemSet Replay::seeded_at(node v, Span<const ItemSet> seeded, const Seed& change,
                                 const LocalUsers& users) {
  const ItemSet offered = v == change.at ? change.items : (v < seeded.size() ? seeded[v] : 0);
  return offered == 0 ? 0 : users.users.accepted(users.originals[v], offered);
}

inline ItemSet Replay::held_before(const Recording& recording, node u, unsigned round) const {
  if (const NodeState& state = nodes_[u]; state.replay == replay_)
    return state.round == round ? state.before : state.held;
  return recording.events_[recording.event_before(recording.last_[u], round)].held;
}

void Replay::settle_at(node v, ItemSet held) {
  if (nodes_[v].replay != replay_) touched_.push_back(v);
  nodes_[v] = {held, 0, replay_, 0, 0};
  checkpoint_.step();
}

void Replay::retract(const Recording& recording, const LocalUsers& users) {
  for (std::size_t next = 0; next < touched_.size(); ++next) {
    const node u = touched_[next];
    const unsigned told_in = recording.events_[recording.last_[u]].round;
    steps_ += recording.arcs_.told_by(u).size();
    for (const node v : recording.arcs_.told_by(u)) {
      const unsigned round = recording.events_[recording.last_[v]].round;
      if (round <= told_in || nodes_[v].replay == replay_) continue;
      steps_ += recording.turned_.tellers_of(v).size();
      if (heard_by(recording, v, round, users) == 0) settle_at(v, 0);
    }
  }
}

/// With one item and no deadline, the rounds do not matter to who adopts in the end. So it is
/// enough to take back what rested on a seed that goes, and then to go on from there.
Span<const node> Replay::try_out(const Recording& recording, Span<const ItemSet> seeded,
                                 const Seed& change, const LocalUsers& users) {
  if (popcount(items_) != 1 || deadline_ != no_deadline)
    return run(recording, seeded, change, users);
  start(recording);
  settle_at(change.at, change.items & recording.held(change.at));
  if (held(change.at) != recording.held(change.at)) retract(recording, users);
  std::vector<node>& waiting = agenda_of(0) = touched_;
  for (std::size_t next = 0; next < waiting.size(); ++next) {
    const node v = waiting[next];
    if (held_before(recording, v, no_deadline) != 0) continue;
    steps_ += steps_per_choice + recording.turned_.tellers_of(v).size();
    const ItemSet own = seeded_at(v, seeded, change, users);
    const ItemSet desired = own != 0 ? own : heard_by(recording, v, no_deadline, users);
    if (desired == 0 || users.users.choose(users.originals[v], desired, 0, own) == 0) continue;
    settle_at(v, items_);
    const Span<const node> told = recording.arcs_.told_by(v);
    if (users.users.told(users.originals[v], items_) != 0)
      waiting.insert(waiting.end(), told.begin(), told.end());
  }
  steps_ += waiting.size();
  waiting.clear();
  return touched_;
}

Span<const node> Replay::run(const Recording& recording, Span<const ItemSet> seeded,
                             const Seed& change, const LocalUsers& users) {
  start(recording);
  agenda_of(0).push_back(change.at);
  for (unsigned round = 0; round <= last_round_; ++round) {
    for (std::size_t next = 0; next < agenda_[round].size(); ++next) {
      const node v = agenda_[round][next];
      const ItemSet own = seeded_at(v, seeded, change, users);
      if (must_choose_again(recording, v, round, own, users))
        choose_again(recording, v, round, own, users);
    }
    steps_ += agenda_[round].size();
    agenda_[round].clear();
  }
  return touched_;
}

void Replay::keep(Recording& recording) const {
  for (const node v : touched_) recording.last_[v] = nodes_[v].standing;
  for (const NewEvent& event : new_events_) recording.add_event(event.at, event.held, event.round);
}

std::vector<node>& Replay::agenda_of(unsigned round) {
  if (agenda_.size() <= round) agenda_.resize(2 * count{round} + 1);
  last_round_ = std::max(last_round_, round);
  return agenda_[round];
}

/// Returns whether v must choose again in this round. The first time that it must, it is also
/// scheduled for every later round in which it heard from an in-neighbour in the recorded cascade.
bool Replay::must_choose_again(const Recording& recording, node v, unsigned round, ItemSet seeded,
                               const LocalUsers& users) {
  NodeState& state = nodes_[v];
  if (state.replay == replay_) {
    if (std::exchange(state.round, round) == round) return false;
    state.before = state.held;
    return true;
  }
  const auto& events = recording.events_;
  const std::uint32_t standing = recording.event_before(recording.last_[v], round);
  const ItemSet held = events[standing].held;
  // A node that has its final bundle, and wants nothing more, is deaf to any change.
  if (held != 0 && standing == recording.last_[v] &&
      users.users.is_sated(users.originals[v], held, items_, seeded))
    return false;
  state = {held, held, replay_, round, standing};
  touched_.push_back(v);
  checkpoint_.step();
  for (const node u : recording.turned_.tellers_of(v))
    for (std::uint32_t event = recording.last_[u]; event != 0 && events[event].round >= round;
         event = events[event].earlier)
      if (events[event].round < deadline_) agenda_of(events[event].round + 1).push_back(v);
  return true;
}

ItemSet Replay::heard_by(const Recording& recording, node v, unsigned round,
                         const LocalUsers& users) const {
  const Behaviour& behaviour = users.users.behaviour();
  ItemSet heard = 0;
  if (!behaviour.changes_spread()) {
    for (const node u : recording.turned_.tellers_of(v)) heard |= held_before(recording, u, round);
    return heard;
  }
  const std::uint32_t needed = behaviour.contacts(users.originals[v]);
  // Only the entries of the items in `counted` are set.
  std::array<std::uint32_t, max_items> tellers;
  ItemSet counted = 0;
  node previous = no_node;
  for (const node u : recording.turned_.tellers_of(v)) {
    // An arc may repeat, but its repeats are adjacent.
    if (std::exchange(previous, u) == u) continue;
    const ItemSet told = users.users.told(users.originals[u], held_before(recording, u, round));
    for_each_bit(told, [&](unsigned item) {
      tellers[item] = (counted & bit(item)) == 0 ? 1 : tellers[item] + 1;
      heard |= ItemSet{tellers[item] >= needed} << item;
    });
    counted |= told;
  }
  return heard;
}

void Replay::choose_again(const Recording& recording, node v, unsigned round, ItemSet seeded,
                          const LocalUsers& users) {
  steps_ += steps_per_choice + recording.turned_.tellers_of(v).size();
  const ItemSet desired = seeded | heard_by(recording, v, round, users);
  const ItemSet before = nodes_[v].before;
  const ItemSet now = nodes_[v].held =
      desired == before ? before : users.users.choose(users.originals[v], desired, before, seeded);
  if (now != before) new_events_.push_back({v, round, now});
  const std::uint32_t recorded = recording.event_before(recording.last_[v], round + 1);
  const ItemSet recorded_now = recording.events_[recorded].held;
  const ItemSet recorded_before = recording.events_[recording.event_before(recorded, round)].held;
  // Its listeners are affected only by the items that it tells of.
  const ItemSet loud = users.users.told(users.originals[v], now | recorded_now);
  const bool is_news = (((now ^ before) | (recorded_now ^ recorded_before)) & loud) != 0;
  const bool differs = (((now ^ recorded_now) | (before ^ recorded_before)) & loud) != 0;
  const Span<const node> told = recording.arcs_.told_by(v);
  if (!is_news || !differs || round == deadline_ || told.empty()) return;
  std::vector<node>& next = agenda_of(round + 1);
  for (const node listener : told) next.push_back(listener);
}

}  // namespace welmax
