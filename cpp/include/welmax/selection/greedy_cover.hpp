// Greedy weighted maximum coverage (NodeSelection, Algorithm 5), within 1 - 1/e of the optimum.
//
// An inverted index of every set would cost more than drawing them. Only a shortlist of the best
// nodes gets one, and lazy greedy runs on it for as long as its best beats every node left out.
// Gains only fall, so the result is exactly that of plain greedy, with ties to the lowest node.
#pragma once

#include "welmax/selection/rr_pool.hpp"

namespace welmax {

struct Cover {
  /// In the order chosen.
  std::vector<node> seeds;
  /// The weight that each prefix of the seeds covers, from the empty one on.
  std::vector<count> covered{0};
  /// No k nodes cover more: the least, over prefixes, of the prefix's weight plus the k largest
  /// gains after it (Tang, Tang, Xiao and Yuan, 2018). Only if it was asked for.
  count upper_bound = ~count{0};
};

/// What lazy greedy asks of the sets, which may lie in one pool or on many machines.
class Coverage {
 public:
  struct Listed {
    node at;
    count gain;
    /// Places increase with the nodes.
    count place;
  };
  struct Gain {
    count at_most;
    bool is_exact;
  };

  Coverage() = default;
  Coverage(const Coverage&) = delete;
  Coverage& operator=(const Coverage&) = delete;
  virtual ~Coverage() = default;

  /// Lists some `size` nodes of the highest gains, or more. `tries` is how often it did before.
  virtual std::vector<Listed> list(count size, unsigned tries) = 0;
  /// Every listed node gained more than this, and no other does.
  virtual count cutoff() const = 0;
  /// The gain of a node that was `known` to gain no more: exactly, or as a bound below that.
  virtual Gain recount(count place, count known) = 0;
  virtual void cover(count place) = 0;
};

/// Chooses k nodes that are not `barred`, or fewer if the rest would add nothing.
Cover greedy_cover(Coverage& sets, count k, Span<const node> barred, Context& context,
                   bool with_bound = false);
Cover greedy_cover(const RRPool& pool, count k, Span<const node> barred, Context& context,
                   bool with_bound = false);

/// The k nodes that cover the most alone, best first; fewer if the rest cover nothing.
std::vector<node> best_alone(Coverage& sets, count k);
std::vector<node> best_alone(const RRPool& pool, count k, Context& context);

}  // namespace welmax
