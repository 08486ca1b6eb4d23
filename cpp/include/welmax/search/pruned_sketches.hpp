// Sketches (see sketch.hpp) cut down to what a search over some candidate seeds can affect, which
// is the paths from the candidates to the root. A sketch with no candidate is dropped. One with a
// single candidate is only counted, since its root adopts whatever that seed adopts. It is kept
// after all if its users differ or its root's group matters.
#pragma once

#include <string>

#include "welmax/diffusion/catalog.hpp"
#include "welmax/sampling/candidate_limit.hpp"
#include "welmax/sampling/network.hpp"
#include "welmax/sampling/sketch.hpp"
#include "welmax/search/seats.hpp"
#include "welmax/search/utility_table.hpp"

namespace welmax {

/// One candidate's occurrence in a sketch.
struct CandidateVisit {
  /// The candidate's seat (see seats.hpp). As a rule that is its rank among all candidates.
  node candidate;
  /// Its local number in the sketch.
  node local;
  std::uint32_t depth;
};

// Its name in release 0.2. The members `roles` and `role_limit` are named after it.
using Role = CandidateVisit;

/// The users of one sketch, where users differ.
struct SketchedUsers {
  /// The importance weight of the noise world.
  double weight;
  /// What each user adds to each item's utility. There is a row for each node, with an entry for
  /// each item up to the last in play.
  const double* additions;
  /// For each CandidateVisit, the items that would travel from there to the root if each were the
  /// only one seeded.
  const ItemSet* carried;
  /// For each node, the catalog that it chooses from. This is null if no user holds items already.
  const Catalog* const* catalogs = nullptr;
  /// For each node, the items that it would adopt if each were offered alone.
  const ItemSet* adoptable = nullptr;
};

struct PrunedSketch {
  /// The live arcs. Their size is 0 if only the depths are kept, as for a shared world.
  Sketch arcs;
  /// The candidates in the sketch, by increasing depth.
  Span<const CandidateVisit> roles;
  /// A number that picks the sketch's noise world.
  count sample;
  /// The number of roots that the sketch stands for.
  std::uint32_t weight = 1;
  /// The root's group, if groups matter.
  Group group = no_group;
  /// This is null unless the sketch's users differ.
  const SketchedUsers* users = nullptr;
};

struct SketchOptions {
  /// The likely seeds among the candidates; see CandidateLimit.
  Span<const node> leaders{};
  bool groups_matter = false;
  /// If not 0, large sketches are thinned out. One of up to 2^k times this many nodes is kept with
  /// probability 2^-k, and then weighs 2^k.
  count thinned_from = 0;
  /// These two are set only if users differ. They are the catalog, and its items that may be
  /// seeded.
  const Catalog* catalog = nullptr;
  ItemSet items = 0;
  /// If false, only the candidates' depths are kept.
  bool arcs_matter = true;
  /// If not 0, a walk stops once it has met this many leaders; see CandidateLimit.
  unsigned enough_leaders = 0;
  /// The worlds in which the sketches will be scored if their users are alike. With these, a sketch
  /// counts as such once its holders are known to adopt nothing in its world, and it keeps no arcs
  /// if depths suffice there.
  const UtilityTable* utilities = nullptr;
  Seats seats{};
};

struct PrunedSketches {
  static constexpr unsigned usual_role_limit = CandidateLimit::usual_candidates;

  /// Draws sketches by reverse walks. Only the candidates up to the CandidateLimit are kept, since
  /// the cost of a sketch grows with the square of their number. Final results are always scored on
  /// whole sketches.
  PrunedSketches(const Network& network, const NodeIndex& candidates, const SampleRange& range,
                 Context& context, unsigned visit_limit = usual_role_limit,
                 const SketchOptions& options = {});

  /// Makes sketches without arcs from shared worlds, where every node is a root. The roots that
  /// far-reaching candidates reach each have many candidates, so only a weighted sample of them is
  /// kept. That sample has about `visit_budget` candidate visits in each world. If there is a
  /// `catalog`, its holders are taken to adopt nothing, and so to pass nothing on.
  static PrunedSketches of_shared_worlds(const Network& network, const NodeIndex& candidates,
                                         const SampleRange& range, count visit_budget,
                                         Context& context, bool groups_matter = false,
                                         const Catalog* catalog = nullptr, const Seats& seats = {});

  /// Returns the sketches as bytes, for another process on the same kind of machine, or nothing if
  /// those are more than `most`. `catalog` and `items` are those of the SketchOptions.
  std::optional<std::string> packed(const Catalog& catalog, ItemSet items, count most) const;
  /// Joins the packed sketches of consecutive ranges of samples.
  static PrunedSketches unpacked(Span<const std::string_view> parts, const NodeIndex& candidates,
                                 const Catalog& catalog, ItemSet items, Context& context);

  /// Returns the sketches that are kept, in the order of their samples.
  const std::vector<PrunedSketch>& kept() const { return shared; }

  /// What `kept` returns, under the name that released programs use.
  std::vector<PrunedSketch> shared;
  /// For each seat, the number of roots that have no other candidate and are only counted.
  std::vector<count> alone;

 private:
  PrunedSketches(const NodeIndex& candidates, const Seats& seats, const Context& context)
      : alone(candidates.size() * seats.each()),
        arenas_(static_cast<std::size_t>(context.threads())) {}

  static void require_room(count bytes, Context& context);
  /// Takes over the sketches of consecutive ranges of samples.
  void append(std::vector<std::vector<PrunedSketch>>& parts);
  void add_alone(const std::vector<count>& roots);

  std::vector<Arena> arenas_;
};

}  // namespace welmax
