// Sketches cut down to what a search over some candidate seeds can affect: the paths from the
// candidates to the root. One with no candidate is dropped, and one with a single candidate is only
// counted, since its root takes whatever that seed takes.
#pragma once

#include "welmax/sampling/candidate_limit.hpp"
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
  /// Of size 0 if it comes from a shared world, which gives only the depths.
  Sketch arcs;
  /// By increasing depth.
  Span<const CandidateVisit> roles;
  /// It picks the noise.
  count sample;
  /// The roots that it stands for.
  count weight = 1;
};

struct PrunedSketches {
  static constexpr unsigned usual_role_limit = CandidateLimit::usual_candidates;

  /// Only the candidates up to the CandidateLimit are kept, as the cost of a sketch grows with
  /// their square. Results are always scored on whole sketches.
  PrunedSketches(const Network& network, const NodeIndex& candidates, const SampleRange& range,
                 Context& context, unsigned visit_limit = usual_role_limit,
                 Span<const node> leaders = {});

  /// From shared worlds, where every node is a root. Of those that are far from any candidate, and
  /// so behind many, a sample is kept that has about `crowd_visits` visits in each world.
  static PrunedSketches of_shared_worlds(const Network& network, const NodeIndex& candidates,
                                         const SampleRange& range, count crowd_visits,
                                         Context& context);

  /// Those with several candidates, in the order of their samples.
  std::vector<PrunedSketch> shared;
  /// By candidate: the roots of which it is the only one.
  std::vector<count> alone;

 private:
  PrunedSketches(const NodeIndex& candidates, const Context& context)
      : alone(candidates.size()), arenas_(static_cast<std::size_t>(context.threads())) {}

  static void require_room(count bytes, Context& context);
  /// Takes over the sketches of consecutive ranges of samples.
  void append(std::vector<std::vector<PrunedSketch>>& parts);
  void add_alone(const std::vector<count>& roots);

  std::vector<Arena> arenas_;
};

}  // namespace welmax
