#include "root_bundles.hpp"

namespace welmax {
namespace {

/// A walk of fewer visits costs less than a second try would. Each further try goes so many times
/// as far.
constexpr count first_try_visits = 48;
constexpr count growth_of_tries = 6;

}  // namespace

RootBundles::RootBundles(const Upstream& upstream, const SeedTable& seeds, std::size_t width,
                         ReverseWalk& walk, LaneWorlds& worlds)
    : audience_(upstream.audience),
      deadline_(upstream.deadline),
      seeds_(seeds),
      width_(width),
      walk_(walk),
      worlds_(worlds),
      cascade_(upstream.deadline),
      held_(max_lanes * width) {}

count RootBundles::find(const Worlds& worlds, count first, unsigned size) {
  std::array<node, max_lanes> roots{};
  audience_.draw_roots(worlds, first, size, roots.data());
  for (unsigned lane = 0; lane < size; ++lane)
    worlds_.enter(lane, roots[lane], worlds.noise_key(first + lane));
  std::fill_n(held_.begin(), size * width_, 0);
  LaneFlags done{};
  count work = 0;
  for (count most = first_try_visits, left = size; left != 0; most *= growth_of_tries) {
    walk(worlds, first, size, done, most);
    bool is_loaded = false;
    for (unsigned lane = 0; lane < size; ++lane) {
      if (done[lane]) continue;
      work += sizes_[lane];
      if (carried_.is_reached(lane) && !std::exchange(is_loaded, true)) cutter_.load(walk_);
      done[lane] = !carried_.is_reached(lane) || settle(lane);
      left -= done[lane] ? 1U : 0U;
    }
  }
  return work;
}

void RootBundles::walk(const Worlds& worlds, count first, unsigned size, const LaneFlags& done,
                       count most) {
  sizes_ = {};
  edges_ = {};
  const auto items_at = [&](node v) {
    ItemSet items = 0;
    if (seeds_.nodes().picks_out(v))
      for (const ItemSet own : seeds_.at(v)) items |= own;
    return items;
  };
  const auto after_depth = [&] {
    carried_.follow(walk_, worlds_, done, seeds_.items(), items_at, most == first_try_visits);
    const auto depth = static_cast<unsigned>(walk_.level_ends().size() - 1);
    const Span<const std::uint8_t> lanes(&walk_.lanes()[walk_.level_begin()],
                                         walk_.lanes().size() - walk_.level_begin());
    for (const std::uint8_t lane : lanes) ++sizes_[lane];
    for (const std::uint8_t lane : lanes) {
      const bool is_enough = sizes_[lane] >= most && carried_.is_reached(lane);
      if (depth == deadline_ || (carried_.goes_on(lane) && !is_enough)) continue;
      walk_.stop(lane);
      ++edges_[lane];
      depths_[lane] = depth;
    }
  };
  walk_.run(
      worlds, first, size, NodeIndex(), [](unsigned, node, unsigned) { return false; }, &done,
      after_depth);
}

bool RootBundles::settle(unsigned lane) {
  const Span<const node> nodes = cutter_.nodes(lane);
  seeded_.clear();
  for (node local = 0; local < nodes.size(); ++local)
    if (seeds_.nodes().picks_out(nodes[local])) seeded_.push_back(local);
  for (std::size_t column = 0; column < width_; ++column)
    if (!settle(lane, column)) return false;
  return true;
}

bool RootBundles::settle(unsigned lane, std::size_t column) {
  const Span<const node> nodes = cutter_.nodes(lane);
  const Sketch sketch = cutter_.cut(lane);
  const UserWorld& users = worlds_.users(lane);
  const ItemSet items = seeds_.items_of(column);
  local_seeds_.clear();
  for (const node local : seeded_) local_seeds_.push_back({local, seeds_.at(nodes[local])[column]});
  unsigned* rounds = room_for(rounds_, sketch.size);
  bool is_certain = edges_[lane] == 0;
  cascade_.run(room_for(state_, 2 * count{sketch.size}), local_seeds_,
               LocalUsers{users, nodes.data()}, [&](Span<const node> senders, unsigned round) {
                 for (const node u : senders) rounds[u] = round;
                 // Nothing from beyond the edge can get to the root by the round of its depth.
                 const ItemSet held = cascade_.held(0);
                 if (held != 0 && rounds[0] == round && (is_certain || round <= depths_[lane]) &&
                     users.is_sated(nodes[0], held, items, cascade_.seeded(0))) {
                   is_certain = true;
                   return;
                 }
                 for (const node u : senders)
                   for (const node v : sketch.told_by(u)) cascade_.tell(u, v);
               });
  held_[lane * width_ + column] = cascade_.held(0);
  is_certain = is_certain || !is_in_doubt(lane, items);
  cascade_.clear();
  return is_certain;
}

bool RootBundles::is_in_doubt(unsigned lane, ItemSet items) {
  const Span<const node> nodes = cutter_.nodes(lane);
  const Sketch sketch = cutter_.cut(lane);
  const UserWorld& users = worlds_.users(lane);
  doubted_.assign(sketch.size, 0);
  spreading_.clear();
  // A sketch's nodes are numbered by depth, so its edge comes last.
  for (node u = sketch.size - edges_[lane]; u < sketch.size; ++u) spreading_.push_back({u, items});
  std::size_t next = 0;
  for (unsigned round = 1; next < spreading_.size() && round <= deadline_; ++round) {
    for (const std::size_t end = spreading_.size(); next < end; ++next) {
      const auto [u, unsure] = spreading_[next];
      if ((unsure & ~doubted_[u]) == 0) continue;
      if (const ItemSet held = cascade_.held(u);
          doubted_[u] == 0 && held != 0 && rounds_[u] < round &&
          users.is_sated(nodes[u], held, items, cascade_.seeded(u)))
        continue;
      // An item that it could hold may also change which of the others it takes.
      const ItemSet possible =
          users.could_hold(nodes[u], unsure | cascade_.desired(u), items, cascade_.seeded(u));
      if ((possible & unsure) == 0 || (possible & ~doubted_[u]) == 0) continue;
      if (u == 0) return true;
      doubted_[u] |= possible;
      for (const node v : sketch.told_by(u)) spreading_.push_back({v, possible});
    }
  }
  return false;
}

}  // namespace welmax
