// What the root of a sketch without arcs would hold after a change at one candidate. The sketch is
// read only as far as any change has needed, and only once.
#pragma once

#include "diffusion/depth_fold.hpp"
#include "welmax/search/pruned_sketches.hpp"

namespace welmax {

class NearestSeeds {
 public:
  /// Starts on another sketch. `seeded` has each candidate's items.
  void start(Span<const CandidateVisit> visits, const ItemSet* seeded) {
    next_ = visits.begin();
    end_ = visits.end();
    seeded_ = seeded;
    size_ = 0;
    sent_once_ = sent_twice_ = 0;
  }

  /// `depth` is that of the change's candidate, and `present` has all the sketch's other items.
  ItemSet held_after(const Seed& change, std::uint32_t depth, ItemSet present,
                     const UtilityTable::World& world) {
    ItemSet own = world.choose(change.items, 0);
    DepthFold root;
    unsigned last_depth = no_deadline;
    const auto hear = [&](ItemSet sent, unsigned from_depth) {
      if (from_depth > last_depth) return;
      root.hear(sent, from_depth, world);
      const ItemSet unheard = (present | change.items) & ~root.desired;
      last_depth = (world.wanted(root.held) & unheard) == 0 ? from_depth : no_deadline;
    };
    for (std::size_t index = 0;;) {
      const bool has_more = index < size_ || read_another(last_depth, world);
      if (own != 0 && (!has_more || depth <= senders_[index].depth)) {
        hear(std::exchange(own, 0), depth);
      } else if (!has_more) {
        break;
      } else if (const Sender& sender = senders_[index++]; sender.candidate != change.at) {
        hear(sender.sent, sender.depth);
      }
    }
    return root.held;
  }

 private:
  struct Sender {
    node candidate;
    std::uint32_t depth;
    ItemSet sent;
  };

  /// Reads on to the next seed that could matter, and returns whether there is one. One change
  /// takes away at most one sender of an item, so a third never matters.
  bool read_another(unsigned last_depth, const UtilityTable::World& world) {
    for (; next_ != end_ && next_->depth <= last_depth; ++next_) {
      if ((seeded_[next_->candidate] & ~sent_twice_) == 0) continue;
      const ItemSet sent = world.choose(seeded_[next_->candidate], 0);
      if ((sent & ~sent_twice_) == 0) continue;
      sent_twice_ |= sent & std::exchange(sent_once_, sent_once_ | sent);
      senders_[size_++] = {next_->candidate, next_->depth, sent};
      ++next_;
      return true;
    }
    return false;
  }

  const CandidateVisit* next_ = nullptr;
  const CandidateVisit* end_ = nullptr;
  const ItemSet* seeded_ = nullptr;
  ItemSet sent_once_ = 0;
  ItemSet sent_twice_ = 0;
  std::size_t size_ = 0;
  std::array<Sender, 2 * max_items> senders_{};
};

}  // namespace welmax
