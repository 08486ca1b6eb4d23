// What a log says about the arcs, gathered by their targets so that threads never share one.
//
// An arc is *tried* in a cascade if its source adopts while its target has not. Most trials fail
// with the target never adopting, and those are only counted, as the source's adoptions.
#pragma once

#include <cmath>

#include "welmax/learning/learn_probabilities.hpp"

namespace welmax {

/// Some of a log's cascades, by user.
class Adoptions {
 public:
  struct Event {
    std::uint32_t cascade;
    double time;
  };

  /// `is_kept` goes by cascade.
  Adoptions(const CascadeLog& log, const std::vector<bool>& is_kept, node num_nodes,
            Context& context);

  /// By increasing cascade.
  Span<const Event> of(node user) const {
    return {events_.data() + offsets_[user], offsets_[user + 1] - offsets_[user]};
  }
  count size() const { return offsets_[offsets_.size() - 1]; }
  count num_cascades() const { return num_cascades_; }

 private:
  Array<count> offsets_;
  Array<Event> events_;
  count num_cascades_;
};

/// The arcs whose sources adopt at all. No other is ever tried.
Graph arcs_from_adopters(const Graph& graph, const Adoptions& adoptions, Context& context);

/// An arc whose ends have both adopted in some cascade.
struct SeenArc {
  node source;
  node target;
  std::uint32_t trials;
};

/// About the targets of one range of `node_grain` nodes.
struct EvidencePart {
  /// An adoption after some in-neighbours'. Their arcs lie in `parents` from the last one's end,
  /// with those of the latest first.
  struct Success {
    std::uint32_t end_of_latest;
    std::uint32_t end;
  };
  struct Starter {
    std::uint32_t cascade;
    node user;
  };

  /// By target and then by source.
  std::vector<SeenArc> arcs;
  std::vector<std::uint32_t> parents;
  std::vector<Success> successes;
  /// The adoptions that no in-neighbour's came before.
  std::vector<Starter> starters;
  /// From a latest parent to its success.
  double shortest_delay = HUGE_VAL;
  double longest_delay = 0;
};

struct Evidence {
  Evidence(const Graph& graph, Adoptions kept, Context& context);

  /// Calls visit(arcs) with the places of those that may have caused each of the part's successes.
  template <class Visit>
  void for_each_success(const EvidencePart& part, Visit visit) const {
    std::uint32_t begin = 0;
    for (const auto [end_of_latest, end] : part.successes) {
      visit(Span(part.parents.data() + begin, (is_in_rounds ? end_of_latest : end) - begin));
      begin = end;
    }
  }

  Adoptions adoptions;
  Graph tried;
  Graph tried_by_source;
  std::vector<EvidencePart> parts;
  count successes = 0;
  count trials = 0;
  /// Then only the latest parents can have caused a success, and the others have failed.
  bool is_in_rounds = false;
};

}  // namespace welmax
