// One pool's part in a greedy cover of the reverse reachable (RR) sets of several pools, as on a
// cluster. A coordinator runs greedy on the sums of the pools' gains. To save round trips, a pool
// can report the gains after each of several guessed steps at once.
#pragma once

#include "welmax/selection/rr_pool.hpp"

namespace welmax {

struct OpenSets;
class Shortlist;

/// The nodes with the highest gains in one pool.
struct Leaders {
  std::vector<node> nodes;
  /// No other node gains more in this pool.
  count cutoff;
};

/// The open sets that hold each listed node. Those of place p are from offsets[p] to offsets[p +
/// 1].
struct ListedSets {
  std::vector<count> offsets;
  std::vector<count> sets;
  /// A weight for each entry of `sets`.
  std::vector<std::uint32_t> weights;
};

class PartialCover {
 public:
  /// `pool` must outlive it, and must not grow meanwhile.
  explicit PartialCover(const RRPool& pool);
  PartialCover(const PartialCover&) = delete;
  PartialCover& operator=(const PartialCover&) = delete;
  ~PartialCover();

  /// Returns roughly `size` nodes with the highest gains. `tries` is the number of earlier calls.
  Leaders leaders(count size, unsigned tries, Context& context);
  /// Indexes these nodes, which must increase. Later calls name a node by its *place*, which is its
  /// position in this list.
  void list(Span<const node> nodes, Context& context);
  /// Returns `steps` + 1 rows of the gains of `places`. Row s holds the gains if the first s of
  /// those places were chosen. As long as greedy does choose them in that order, it needs no
  /// further call.
  std::vector<count> gains(Span<const node> places, unsigned steps);
  /// Returns the sets of the nodes that have just been listed, unless they are more than `most`. A
  /// coordinator that has those needs no gains.
  std::optional<ListedSets> listed_sets(count most);
  /// Marks all sets that hold the node as covered.
  void cover(node place);

 private:
  Shortlist& listing(node place);

  std::unique_ptr<OpenSets> sets_;
  std::unique_ptr<Shortlist> listed_;
  /// For each set, during `gains`: `steps` minus the step that covers it, or 0 if none does.
  Array<std::uint8_t> steps_left_;
};

}  // namespace welmax
