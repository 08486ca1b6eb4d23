// Sketches cut down to what a search over some candidate seeds can affect: the paths from the
// candidates to the root. One with no candidate is dropped, and one with a single candidate is only
// counted, since its root takes whatever that seed takes.
#pragma once

#include "welmax/sampling/network.hpp"
#include "welmax/sampling/sketch.hpp"

namespace welmax {

/// A candidate's place in a sketch.
struct CandidateVisit {
  /// Its rank among the candidates.
  node candidate;
  node local;
  std::uint32_t depth;
};

// Its name in release 0.2, which the members that hold or limit visits keep.
using Role = CandidateVisit;

struct PrunedSketch {
  Sketch arcs;
  /// By increasing depth.
  Span<const CandidateVisit> roles;
  count sample;
};

struct PrunedSketches {
  /// A walk stops once it has met this many candidates, and only that many are kept. Some of the
  /// nearest will be seeds, which leaves little to those behind them; and the cost of a sketch
  /// grows with the square of its candidates. Results are always scored on whole sketches.
  static constexpr unsigned usual_role_limit = 32;

  PrunedSketches(const Network& network, const NodeIndex& candidates, const SampleRange& range,
                 Context& context, unsigned visit_limit = usual_role_limit);

  /// Those with several candidates, in the order of their samples.
  std::vector<PrunedSketch> shared;
  /// By candidate: the samples in which it is the only one.
  std::vector<count> alone;

 private:
  std::vector<Arena> arenas_;
};

}  // namespace welmax
