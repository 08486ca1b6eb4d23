// Welfare as a function of what some candidate nodes are seeded with, on a fixed set of sketches.
// It holds a current allocation, and tells exactly what any change at one node would gain, from
// only the sketches that hold that node.
#pragma once

#include <unordered_map>

#include "welmax/diffusion/cascade.hpp"
#include "welmax/search/pruned_sketches.hpp"
#include "welmax/search/taste_table.hpp"

namespace welmax {

class WelfareModel {
 public:
  /// The nodes of `fixed` are candidates too. `items` are all that will ever be seeded.
  WelfareModel(const Network& network, Catalog catalog, Span<const node> candidates,
               const Allocation& fixed, ItemSet items, const Worlds& worlds, count samples,
               Context& context, unsigned role_limit = PrunedSketches::usual_role_limit);
  WelfareModel(const WelfareModel&) = delete;
  WelfareModel& operator=(const WelfareModel&) = delete;
  ~WelfareModel() = default;

  /// In node order. Changes name a candidate by its place here.
  const std::vector<node>& candidates() const { return candidates_.members(); }

  /// What each change alone would gain: seeding `at` with `items` in place of its present new
  /// ones. Changes at one candidate are cheaper side by side.
  std::vector<Worth> gains(Span<const Seed> asked, Context& context);
  /// Makes all the changes.
  void apply(Span<const Seed> changes, Context& context);

  Worth total() const { return total_; }
  /// The welfare that one unit of `total` stands for.
  double unit() const { return unit_; }
  /// What a user who is offered these items gets on average, in units of Worth.
  Worth mean_worth(ItemSet offered);
  /// Sketches looked at so far: a measure of effort that does not depend on the machine.
  count work() const { return work_; }

 private:
  /// How a sketch's root fares under the current allocation.
  struct Outcome {
    ItemSet present = 0;
    ItemSet held = 0;
    /// The items that could make the root take more.
    ItemSet wanted = ~ItemSet{0};
    std::int32_t worth = 0;
    /// The last round in which it took anything.
    std::uint32_t round = 0;
  };
  struct Appearance {
    std::uint32_t sketch;
    std::uint32_t depth;
  };
  struct Workspace {
    Cascade cascade;
    std::vector<Seed> seeds;
  };

  Span<const Appearance> appearances(node candidate) const;
  void index_sketches();
  Seed with_fixed(const Seed& change) const;
  Outcome outcome(std::uint32_t sketch, const Seed& change, Workspace& workspace) const;
  Worth gain(Appearance place, const Seed& change, Workspace& workspace) const;
  template <class Sketches>
  void refresh(count size, Sketches sketch_at, Context& context);

  Catalog catalog_;
  ItemSet items_;
  TasteTable tastes_;
  NodeIndex candidates_;
  PrunedSketches sketches_;
  double unit_;
  std::vector<count> appearance_offsets_;
  Array<Appearance> appearances_;
  std::vector<ItemSet> fixed_;
  /// Fixed and new.
  std::vector<ItemSet> seeded_;
  Array<Outcome> outcomes_;
  std::unordered_map<ItemSet, Worth> mean_worths_;
  Worth total_ = 0;
  count work_ = 0;
};

}  // namespace welmax
