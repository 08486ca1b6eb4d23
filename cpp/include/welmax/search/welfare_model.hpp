// Welfare as a function of what some candidate nodes are seeded with, on a fixed set of pruned
// sketches (see pruned_sketches.hpp). The model holds a current allocation, and computes exactly
// what any change at one node would gain, from only the sketches that hold that node. Each sketch's
// current outcome is cached, and usually settles the answer without running a cascade. Where it
// does not, one cascade serves for all the changes in the sketch. In the private part, a candidate
// is really one of its seats (see seats.hpp).
#pragma once

#include <unordered_map>

#include "welmax/diffusion/cascade.hpp"
#include "welmax/search/pruned_sketches.hpp"
#include "welmax/search/utility_table.hpp"

namespace welmax {

/// What a WelfareModel may seed, what it counts, and how it samples.
struct SearchSpace {
  /// The nodes that may be seeded. The nodes of `fixed` are added to them.
  std::vector<node> candidates;
  Allocation fixed;
  /// All the items that will ever be seeded.
  ItemSet items = 0;
  /// The items whose adopters are counted as well as the objective.
  ItemSet counted = 0;
  /// The number of candidates after which a walk may stop; this is `least` in CandidateLimit.
  unsigned role_limit = PrunedSketches::usual_role_limit;
  /// What released programs set in place of `visits_per_world`, with 0 for none.
  count crowd_visits = 0;
  /// The likely seeds among the candidates; see CandidateLimit.
  std::vector<node> leaders{};
  /// The groups whose welfare is also counted separately.
  std::vector<Group> counted_groups{};
  /// These two are explained in SketchOptions.
  count thinned_from = 0;
  unsigned enough_leaders = 0;
  /// If set, each sample is a shared world, and this is the `visit_budget` of
  /// `PrunedSketches::of_shared_worlds`.
  std::optional<count> visits_per_world{};
};

/// The model's answers are *rows* of numbers: the objective, each counted item's adopters, and each
/// counted group's welfare. They are integer sums over the samples, so the rows of several ranges
/// of samples add up exactly.
class WelfareModel {
 public:
  /// Draws the samples' sketches, unless they are given as `packed` by the models of their parts.
  WelfareModel(const Network& network, Catalog catalog, const SearchSpace& space,
               const SampleRange& samples, Context& context,
               Span<const std::string_view> packed = {});
  WelfareModel(const WelfareModel&) = delete;
  WelfareModel& operator=(const WelfareModel&) = delete;
  ~WelfareModel() = default;

  /// Returns the candidates in node order. A change names a candidate by its index here.
  const std::vector<node>& candidates() const { return candidates_.members(); }

  /// Returns a row for each change, with what it alone would gain. A change seeds `at` with `items`
  /// in place of its current new items. Changes at one candidate are cheaper if they are adjacent.
  std::vector<Worth> gains(Span<const Seed> asked, Context& context);
  /// Makes all the changes.
  void apply(Span<const Seed> changes, Context& context);

  /// Returns the row of the current allocation.
  const std::vector<Worth>& totals() const { return totals_; }
  /// These two return what one unit stands for, in the objective and in a group's welfare.
  double unit() const { return utilities_.unit(); }
  double utility_unit() const { return utilities_.utility_unit(); }
  /// Returns the row of one user who is offered these items, averaged over the noise.
  const std::vector<Worth>& mean_row(ItemSet offered);
  /// Returns, for each candidate, the cost of trying a change there, as a number of sketches. Where
  /// paths are kept, large sketches count for more.
  std::vector<count> costs() const;
  /// Returns the sketches as bytes, or nothing if those are more than `most`.
  std::optional<std::string> packed(count most) const {
    return sketches_.packed(catalog_, items_, most);
  }

 private:
  /// The last round that is told apart. It stands for any later one too.
  static constexpr std::uint8_t last_round = 0xff;

  /// How a sketch's root fares under the current allocation.
  struct Outcome {
    /// The value of `world` where the sketch's users differ.
    static constexpr std::uint16_t own_users = 0xffff;

    /// The items seeded in the sketch. It may also have items that are no longer seeded, but only
    /// ones that the root does not want.
    ItemSet present = 0;
    ItemSet held = 0;
    std::int32_t worth = 0;
    /// The first and the last round in which the root adopted anything.
    std::uint8_t first_round = 0;
    std::uint8_t round = 0;
    /// The index of the sketch's noise world, its weight, and the index of its group's welfare in a
    /// row or 0. They are kept here to spare a cache miss.
    std::uint16_t world = 0;
    std::uint32_t weight = 0;
    std::uint32_t place_of_group : 31;
    /// Whether depths suffice, for all the items in play.
    std::uint32_t is_simple : 1;
  };
  /// One occurrence of a candidate in a sketch. The appearances are the inverted index.
  struct Appearance {
    std::uint32_t sketch;
    std::uint32_t depth;

    /// Returns the round in which the candidate's items reach the root at the soonest.
    unsigned round() const { return std::min<unsigned>(depth, last_round); }
  };
  class SketchUsers;
  class Gains;
  struct Workspace;

  Span<const Appearance> appearances(node candidate) const;
  void index_sketches(const SearchSpace& space, std::size_t num_groups, Context& context);
  /// Checks the changes, and returns what they make of each of their candidates' seats, fixed items
  /// included. Change c at its seat s comes in place s * changes.size() + c.
  std::vector<Seed> at_seats(Span<const Seed> changes) const;
  std::vector<Worth> gains_at_seats(Span<const Seed> asked, Context& context);
  /// Calls visit(users) with a chooser for the sketch that also answers for its root.
  template <class Visit>
  void with_users(std::uint32_t sketch, NoiseWorld& buffer, Visit visit) const;
  /// Whether the root had made its last choice before anything from there could arrive, with these
  /// items at the candidate. Items take at least as many rounds as their seed's depth.
  bool is_too_far(Appearance place, ItemSet items) const;
  /// Computes the sketch's outcome under the current allocation, and adds what changed to `row`.
  template <class Users>
  void recompute(std::uint32_t sketch, const Users& users, Worth* row, Workspace& workspace);
  /// Adds to `row` what a root gains by coming to hold `held`.
  template <class Root>
  void add_gain(const Outcome& now, ItemSet held, const Root& root, Worth* row) const;
  /// Adds to `row` what the change gains in the samples that hold no other candidate.
  void add_lone_gains(const Seed& change, Worth* row);
  /// Recomputes the outcomes of these sketches, and updates the totals.
  void refresh(Span<const std::uint32_t> sketches, Context& context);

  Catalog catalog_;
  ItemSet items_;
  ItemSet counted_;
  unsigned deadline_;
  UtilityTable utilities_;
  NodeIndex candidates_;
  Seats seats_;
  PrunedSketches sketches_;
  std::vector<count> appearance_offsets_;
  Array<Appearance> appearances_;
  std::vector<ItemSet> fixed_;
  /// For each candidate, its fixed and its new items together.
  std::vector<ItemSet> seeded_;
  Array<Outcome> outcomes_;
  /// For each sketch, the round after which its root wants nothing more, or else `last_round`. Most
  /// changes are ruled out by this alone, so it is kept apart, where it stays in cache.
  std::vector<std::uint8_t> sated_after_;
  /// For each sketch, whether it is listed for the call that is running. They are all 0 otherwise.
  std::vector<std::uint8_t> is_listed_;
  std::unordered_map<ItemSet, std::vector<Worth>> mean_rows_;
  std::vector<Worth> totals_;
};

}  // namespace welmax
