// Follows a reverse walk among users who differ, and stops each lane when no item could come from
// further. A visit *carries* the items that it, and every user on some path from it to the root,
// could hold and would tell of. Those often die out within a few steps, where the walk itself would
// go on through the whole graph.
#pragma once

#include "lane_worlds.hpp"

namespace welmax {

/// Each thread needs its own. The walk must keep its arcs.
class CarriedItems {
 public:
  /// Call it after each depth of a walk, whose lanes have entered their `worlds` unless they are
  /// `skipped`. items_at(v) returns those of `items` that may be seeded at v. With
  /// `stops_all` it also stops lanes that are reached, though items from beyond may block those
  /// seeds.
  template <class ItemsAt>
  void follow(ReverseWalk& walk, LaneWorlds& worlds, const LaneFlags& skipped, ItemSet items,
              ItemsAt items_at, bool stops_all = true) {
    const std::size_t begin = walk.level_begin();
    const Span<const std::uint8_t> lanes = walk.lanes();
    Visit* visits = room_for(visits_, lanes.size());
    for (std::size_t visit = begin; visit < lanes.size(); ++visit)
      visits[visit] = {begin == 0 && !skipped[visit] ? items : 0, 0};
    if (begin == 0) {
      arcs_seen_ = 0;
      is_reached_ = is_lost_ = {};
    }
    for (; arcs_seen_ < walk.arcs().size(); ++arcs_seen_) {
      const auto [source, target] = walk.arcs()[arcs_seen_];
      const ItemSet more = visits[target].carried & ~visits[source].asked;
      visits[source].asked |= more;
      // An earlier visit that could carry more is not followed again, so nothing is ruled out.
      if (source < begin && more != 0) is_reached_[lanes[source]] = is_lost_[lanes[source]] = true;
    }
    for (std::size_t visit = begin; visit < lanes.size(); ++visit)
      if (visits[visit].asked != 0) worlds.prefetch_user(walk.nodes()[visit]);
    goes_on_ = stops_all ? is_lost_ : is_reached_;
    for (std::size_t visit = begin; visit < lanes.size(); ++visit) {
      const unsigned lane = lanes[visit];
      if (visits[visit].asked == 0 || (stops_all ? is_lost_ : is_reached_)[lane]) continue;
      const node v = walk.nodes()[visit];
      const ItemSet seeded = items_at(v);
      const ItemSet heard = begin == 0 ? items : worlds.told(lane, v, visits[visit].asked);
      const ItemSet carried = visits[visit].carried = worlds.could_hold(lane, v, heard, seeded);
      goes_on_[lane] |= carried != 0;
      is_reached_[lane] |= (carried & seeded) != 0;
    }
    for (std::size_t visit = begin; visit < lanes.size(); ++visit)
      if (!goes_on_[lanes[visit]]) walk.stop(lanes[visit]);
  }

  /// Whether a lane that has visits at the last depth was not stopped there.
  bool goes_on(unsigned lane) const { return goes_on_[lane]; }
  /// Whether a seed's item may get to the lane's root. If not, the root adopts nothing.
  bool is_reached(unsigned lane) const { return is_reached_[lane]; }

 private:
  struct Visit {
    /// The items that those whom it tells carry, and those of them that it carries too.
    ItemSet asked;
    ItemSet carried;
  };

  std::vector<Visit> visits_;
  std::size_t arcs_seen_ = 0;
  LaneFlags is_reached_{};
  LaneFlags is_lost_{};
  LaneFlags goes_on_{};
};

}  // namespace welmax
