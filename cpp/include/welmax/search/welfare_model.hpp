// Welfare as a function of what some candidate nodes are seeded with, on a fixed set of pruned
// sketches (see pruned_sketches.hpp). The model holds a current allocation, and computes exactly
// what any change at one node would gain, from only the sketches that hold that node. Each sketch's
// current outcome is cached, and usually settles the answer without running a cascade.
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
  WelfareModel(const Network& network, Catalog catalog, const SearchSpace& space,
               const SampleRange& samples, Context& context);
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

 private:
  /// How a sketch's root fares under the current allocation.
  struct Outcome {
    static constexpr std::uint32_t last_round = 0xff;
    /// The value of `world` where the sketch's users differ.
    static constexpr std::uint16_t own_users = 0xffff;

    /// Whether the root had made its last choice before anything from this depth could arrive.
    /// Items from a node take at least as many rounds as its depth.
    bool is_settled_before(std::uint32_t depth) const {
      return held != 0 && std::min(depth, last_round) > round;
    }

    /// The items seeded in the sketch. It may also have items that are no longer seeded, but only
    /// ones that the root does not want.
    ItemSet present = 0;
    ItemSet held = 0;
    /// The items that could make the root take more.
    ItemSet wanted = ~ItemSet{0};
    std::int32_t worth = 0;
    /// The first and the last round in which the root adopted anything. The value `last_round`
    /// stands for any later round too.
    std::uint8_t first_round = 0;
    std::uint8_t round = 0;
    /// The index of the sketch's noise world, which is kept here to spare a cache miss.
    std::uint16_t world = 0;
  };
  /// One occurrence of a candidate in a sketch. The appearances are the inverted index.
  struct Appearance {
    static constexpr ItemSet known_items = 0xffff;

    std::uint32_t sketch;
    /// The candidate's depth, capped at `Outcome::last_round`.
    std::uint16_t depth;
    /// Where users differ, this is `SketchedUsers::carried`, restricted to the `known_items`.
    std::uint16_t carried;
  };
  /// One thread's buffers.
  struct Workspace {
    Workspace(const Catalog& catalog, unsigned deadline) : cascade(deadline), user(catalog) {}

    Cascade cascade;
    std::vector<Seed> seeds;
    NoiseWorld user;
    /// The appearances whose sketches must be read, each with the index of a change.
    std::vector<std::pair<Appearance, std::uint32_t>> unclear;
  };
  class SketchUsers;

  Span<const Appearance> appearances(node candidate) const;
  void index_sketches(Context& context);
  /// Checks a change, and adds the candidate's fixed items to it.
  Seed with_fixed(const Seed& change) const;
  /// Computes the sketch's outcome under the current allocation with this one change.
  Outcome outcome(std::uint32_t sketch, const Seed& change, Workspace& workspace) const;
  template <class Users>
  Outcome outcome(std::uint32_t sketch, const Seed& change, const Users& world,
                  Workspace& workspace) const;
  bool has_own_users(std::uint32_t sketch) const {
    return outcomes_[sketch].world == Outcome::own_users;
  }
  UtilityTable::World world_of(std::uint32_t sketch) const {
    return {utilities_, outcomes_[sketch].world};
  }
  /// Returns what the root holds after the change, if its cached outcome is enough to tell. It
  /// usually is, which spares the cache misses of reading the sketch.
  std::optional<ItemSet> held_from_outcome(Appearance place, const Seed& change) const;
  /// Returns what the root holds after the change, by reading the sketch.
  ItemSet held_after(Appearance place, const Seed& change, Workspace& workspace) const;
  ItemSet held_by_depths(std::uint32_t sketch, const Seed& change) const;
  /// Adds to `row` what the sketch's root gains by coming to hold `held`.
  void add_gain(std::uint32_t sketch, ItemSet held, Worth* row, Workspace& workspace) const;
  template <class Root>
  void add_gain(std::uint32_t sketch, ItemSet held, Worth* row, const Root& root) const;
  /// Adds to one row for each of the changes. They are all at one candidate, and `places` are some
  /// of its appearances.
  void add_gains(Span<const Appearance> places, Span<const Seed> changes, Worth* rows,
                 Workspace& workspace) const;
  /// Adds to `row` what the change gains in the samples that hold no other candidate.
  void add_lone_gains(const Seed& change, Worth* row);
  /// Recomputes the outcomes of the sketches sketch_at(0) to sketch_at(size - 1), and updates the
  /// totals.
  template <class Sketches>
  void refresh(count size, Sketches sketch_at, Context& context);

  Catalog catalog_;
  ItemSet items_;
  ItemSet counted_;
  unsigned deadline_;
  /// For each group, the index of its welfare in a row, or 0 if it is not counted.
  std::vector<std::size_t> place_of_group_;
  UtilityTable utilities_;
  NodeIndex candidates_;
  PrunedSketches sketches_;
  std::vector<count> appearance_offsets_;
  Array<Appearance> appearances_;
  std::vector<ItemSet> fixed_;
  /// For each candidate, its fixed and its new items together.
  std::vector<ItemSet> seeded_;
  Array<Outcome> outcomes_;
  /// Whether every sketch weighs 1, users are alike, and a row has only the objective.
  bool is_plain_;
  std::unordered_map<ItemSet, std::vector<Worth>> mean_rows_;
  std::vector<Worth> totals_;
};

}  // namespace welmax
