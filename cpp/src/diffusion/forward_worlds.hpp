// The objective as a function of what some candidate nodes are seeded with, on a fixed set of whole
// worlds. Each world keeps what the candidates reach and the cascade of the current allocation, and
// the gain of a change comes from a replay (see replay.hpp). Nothing is cut short or assumed, so
// this is exact on its worlds for any catalog. They are the worlds of `score_forward`.
#pragma once

#include "replay.hpp"
#include "welmax/diffusion/noise_sampler.hpp"
#include "welmax/sampling/shared_world.hpp"

namespace welmax {

/// What a ForwardWorlds may seed, and what it counts.
struct ForwardSpace {
  /// The nodes that may be seeded. The nodes of `fixed` are added to them.
  std::vector<node> candidates;
  Allocation fixed;
  /// All the items that will ever be seeded.
  ItemSet items = 0;
  /// The items whose adopters, and the groups whose welfare, are counted as well as the objective.
  ItemSet counted = 0;
  std::vector<Group> counted_groups{};
  /// Whether the objective is welfare even if the catalog has payoffs.
  bool ignores_payoffs = false;
};

/// Its answers are *rows*, as a WelfareModel's are: the objective, each counted item's adopters,
/// and each counted group's welfare. They are integer sums over the worlds, so they depend neither
/// on the threads nor on how the worlds are split. After any error the object must be dropped.
class ForwardWorlds {
 public:
  using Sums = std::vector<std::int64_t>;

  /// Starts with no worlds and no new seeds. `context` must outlive it.
  ForwardWorlds(Network network, Catalog catalog, const ForwardSpace& space, Context& context);
  ForwardWorlds(const ForwardWorlds&) = delete;
  ForwardWorlds& operator=(const ForwardWorlds&) = delete;
  ~ForwardWorlds() = default;

  /// Returns the index by which a change names this candidate. Indices follow the node order.
  node index_of(node candidate) const { return candidates_.rank(candidate); }

  /// Draws these worlds in place of any that it had, and keeps them.
  void draw(const SampleRange& samples);
  /// Returns a row for each change, with what it alone would gain. A change seeds `at` with `items`
  /// in place of its current new items.
  Sums gains(Span<const Seed> changes);
  /// Returns the gains on these worlds, of which only a few are in memory at a time, and keeps
  /// none. There are `batches` sets of rows, and world w adds to number w % batches.
  Sums gains_over(const SampleRange& samples, Span<const Seed> changes, count batches = 1);
  /// Makes all the changes.
  void apply(Span<const Seed> changes);

  /// Returns the row of the current allocation.
  const Sums& totals() const { return totals_; }
  /// Returns what one unit stands for, in each entry of a row.
  const std::vector<double>& units() const { return units_; }
  /// These two return the steps so far (see `Replay::steps`) in drawing worlds, and in running and
  /// replaying cascades. They depend neither on the threads nor on how the worlds are split.
  count drawn() const { return drawn_; }
  count replayed();

 private:
  /// The live arcs that the candidates reach. A candidate's local number is its index.
  struct World {
    count sample = 0;
    word noise_key = 0;
    std::vector<node> originals;
    std::vector<std::uint32_t> offsets;
    std::vector<node> targets;
    Recording cascade;
    count bytes = 0;
  };
  /// One thread's buffers, and the users of the world that it has entered.
  struct Workspace {
    Workspace(const ForwardWorlds& model, int thread);

    Replay replay;
    NoiseWorld noise_world;
    UserWorld users;
    /// The importance weight of the noise.
    double weight = 1;
    Sums sums;
  };

  /// What a user ends with, and what it was offered as a seed.
  struct Stake {
    ItemSet held;
    ItemSet offered;
  };

  Seed with_fixed(const Seed& change) const;
  Workspace& enter(const World& world, int thread);
  /// Adds to `row` what one user counts `after`, less what it does `before`.
  void add_difference(node user, Stake before, Stake after, const Workspace& workspace,
                      std::int64_t* row) const;
  ItemSet offered_to(node local) const { return local < seeded_.size() ? seeded_[local] : 0; }
  /// Runs the current allocation's whole cascade, and adds its figures to `row`.
  void record(World& world, Workspace& workspace, std::int64_t* row) const;
  /// Adds to `row` what the change gains in one world, given the nodes that its replay `touched`.
  /// The candidate `had` other items before.
  void add_gain(const World& world, const Seed& change, ItemSet had, Span<const node> touched,
                const Workspace& workspace, std::int64_t* row) const;
  /// Calls update(world, workspace, thread, row) on every world, and adds the rows to the totals.
  template <class Update>
  void update_worlds(bool is_brief, Update update);
  /// Adds the gains in the present worlds to the threads' sums.
  void add_gains(Span<const Seed> changes, count batches);
  /// Returns the total of the threads' sums, and clears them.
  Sums take_sums(std::size_t size);

  Network network_;
  Catalog catalog_;
  Context& context_;
  ItemSet items_;
  ItemSet counted_;
  bool counts_payoffs_;
  NoiseSampler noise_;
  NodeIndex candidates_;
  /// For each candidate, its fixed items, and its fixed and new items together.
  std::vector<ItemSet> fixed_;
  std::vector<ItemSet> seeded_;
  /// For each group, the index of its welfare in a row, or 0 if it is not counted.
  std::vector<std::size_t> place_of_group_;
  std::vector<double> units_;
  std::vector<World> worlds_;
  Sums totals_;
  PerThread<SharedWorld> drawers_;
  PerThread<Workspace> workspaces_;
  std::atomic<count> bytes_{0};
  std::atomic<count> drawn_{0};
};

}  // namespace welmax
