// Where a walk that collects candidate seeds may stop. Its cost grows with the candidates that it
// holds, and those behind several good seeds matter little to its root.
#pragma once

#include <algorithm>

#include "welmax/core/node_index.hpp"

namespace welmax {

class CandidateLimit {
 public:
  static constexpr unsigned usual_candidates = 32;

  /// What one walk has met.
  struct Met {
    unsigned candidates = 0;
    unsigned leaders = 0;
  };

  CandidateLimit() = default;
  /// `leaders` are the candidates that are likely seeds. If none is named, any count as such.
  CandidateLimit(const NodeIndex& candidates, Span<const node> leaders,
                 unsigned least = usual_candidates)
      : is_leader_(candidates.size(), leaders.empty() ? 1 : 0), least_(least) {
    for (const node v : leaders)
      if (std::binary_search(candidates.members().begin(), candidates.members().end(), v))
        is_leader_[candidates.rank(v)] = 1;
  }

  bool is_reached(Met met) const {
    return met.candidates >= least_ && (met.leaders >= std::min(least_leaders, least_) ||
                                        met.candidates >= most_times * least_);
  }
  /// Counts the candidate of this rank. Returns whether the walk may stop.
  bool add(Met& met, node rank) const {
    met = {met.candidates + 1, met.leaders + is_leader_[rank]};
    return is_reached(met);
  }

 private:
  static constexpr unsigned least_leaders = 3;
  static constexpr unsigned most_times = 8;

  std::vector<std::uint8_t> is_leader_;
  unsigned least_ = usual_candidates;
};

}  // namespace welmax
