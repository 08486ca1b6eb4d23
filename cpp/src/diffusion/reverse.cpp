// The reverse estimator, which estimators.hpp declares. In most worlds the root's bundle follows
// from the depths of the seeds alone, and the walk stops as soon as the root would adopt nothing
// more. Only the other worlds need the sketch. Users who differ are left to root_bundles.hpp.
//
// Much of the variance comes from the noise of the first item that the walk meets. Which item that
// is does not depend on the noise. So that item's utility minus its mean is subtracted, as a
// control variate.
#include "reverse.hpp"

#include "blocks.hpp"
#include "depth_fold.hpp"
#include "root_bundles.hpp"
#include "shortcuts.hpp"
#include "totals.hpp"
#include "welmax/diffusion/cascade.hpp"

namespace welmax {
namespace {

/// What one lane has met of one allocation.
struct Encounter : DepthFold {
  /// Whether no item that is still to be met could make the root adopt more.
  bool settled = false;
  unsigned first_item = 0;
};

/// Scores reverse samples on one thread. A *column* is the index of an allocation.
class ReverseRun {
 public:
  ReverseRun(const Upstream& upstream, const Catalog& catalog, const NoiseSampler& noise,
             const SeedTable& seeds, std::size_t width, ReverseTerms terms, Context& context,
             int thread)
      : catalog_(catalog),
        seeds_(seeds),
        width_(width),
        terms_(terms),
        everyone_(upstream.audience.total()),
        keeps_arcs_(catalog.may_need_sketches(seeds.items())),
        walk_(upstream, context, thread, keeps_arcs_),
        cascade_(upstream.deadline),
        audience_(upstream.audience),
        lanes_(catalog, seeds.items(), &noise),
        groups_(audience_.num_groups(), catalog.size()),
        encounters_(max_lanes * width),
        welfare_(width) {
    if (!shortcut::by_depths.applies(catalog))
      own_users_.emplace(upstream, seeds, width, walk_, lanes_);
    for_each_bit(seeds.items(), [&](unsigned index) {
      const Item& item = catalog.item(index);
      mean_utilities_[index] = item.noise.mean_positive_part(item.utility);
    });
  }

  void score(const Worlds& worlds, count begin, count end, Scores& scores) {
    walk_.for_each_batch(begin, end, [&](count first, unsigned size) {
      if (own_users_) return score_own_users(worlds, first, size, scores);
      met_ = {};
      walk_.run(worlds, first, size, seeds_.nodes(), [&](unsigned lane, node v, unsigned depth) {
        if (!met_[lane]) enter_world(lane, worlds.noise_key(first + lane));
        return meet(lane, v, depth);
      });
      scores.record_work(walk_.work());
      LaneFlags uses_sketch{};
      for (unsigned lane = 0; lane < size; ++lane) {
        if (!met_[lane] || simple_[lane]) continue;
        for (const Encounter& encounter : encounters(lane))
          uses_sketch[lane] = uses_sketch[lane] || needs_sketch(lane, encounter);
      }
      if (uses_sketch != LaneFlags{}) cutter_.load(walk_);
      for (unsigned lane = 0; lane < size; ++lane)
        if (met_[lane]) record(lane, uses_sketch[lane], scores);
    });
  }

 private:
  Span<Encounter> encounters(unsigned lane) { return {&encounters_[lane * width_], width_}; }

  void score_own_users(const Worlds& worlds, count first, unsigned size, Scores& scores) {
    scores.record_work(own_users_.value().find(worlds, first, size));
    for (unsigned lane = 0; lane < size; ++lane) {
      ItemSet any = 0;
      for (std::size_t column = 0; column < width_; ++column)
        any |= encounters(lane)[column].held = own_users_->held(lane, column);
      if (any != 0) record(lane, false, scores);
    }
  }

  bool needs_sketch(unsigned lane, const Encounter& encounter) const {
    return !lanes_.noise(lane).depths_suffice(encounter.desired);
  }

  /// Draws the lane's noise. This waits until the lane meets a seed, which most never do.
  void enter_world(unsigned lane, word noise_key) {
    met_[lane] = true;
    lanes_.enter(lane, walk_.nodes()[lane], noise_key);
    simple_[lane] = !keeps_arcs_ || lanes_.noise(lane).depths_suffice(seeds_.items());
    for (std::size_t column = 0; column < width_; ++column)
      encounters(lane)[column] = {{}, seeds_.items_of(column) == 0};
  }

  /// Notes the items seeded at v. The walk stops once the root's bundle
  /// is settled under every allocation. It finishes the depth if another item could still arrive in
  /// the same round.
  Stop meet(unsigned lane, node v, unsigned depth) {
    const NoiseWorld& noise_world = lanes_.noise(lane);
    const Span<const ItemSet> offered = seeds_.at(v);
    const ItemSet accepted = lanes_.accepted(lane, v, seeds_.items());
    bool settled = simple_[lane];
    ItemSet unseen_anywhere = 0;
    for (std::size_t column = 0; column < width_; ++column) {
      Encounter& encounter = encounters(lane)[column];
      if (const ItemSet given = offered[column] & accepted; (given & ~encounter.desired) != 0) {
        if (encounter.desired == 0) encounter.first_item = lowest_bit(given);
        encounter.hear(given, depth, noise_world);
        const ItemSet unseen = seeds_.items_of(column) & ~encounter.desired;
        const ItemSet tempting = encounter.held == 0
                                     ? noise_world.adoptable(unseen)
                                     : noise_world.wanted(encounter.held, seeds_.items());
        encounter.settled = (tempting & unseen) == 0;
      }
      settled = settled && encounter.settled;
      unseen_anywhere |= seeds_.items_of(column) & ~encounter.desired;
    }
    if (!settled) return Stop::no;
    return noise_world.adoptable(unseen_anywhere) == 0 ? Stop::at_once : Stop::after_depth;
  }

  void record(unsigned lane, bool uses_sketch, Scores& scores) {
    const node root = lanes_.root(lane);
    const UserWorld& world = lanes_.users(lane);
    const Sketch sketch = uses_sketch ? cutter_.cut(lane) : Sketch{};
    for (std::size_t column = 0; column < width_; ++column) {
      const Encounter& encounter = encounters(lane)[column];
      const ItemSet bundle =
          uses_sketch && needs_sketch(lane, encounter)
              ? cascade_.root_bundle(sketch, local_seeds(cutter_.nodes(lane), column),
                                     LocalUsers{world, cutter_.nodes(lane).data()},
                                     [](ItemSet, unsigned) { return false; })
              : encounter.held;
      const ItemSet seeded = free_samples_of(lane, column);
      const double utility = lanes_.weight(lane) * world.utility(root, bundle, seeded);
      const double users = lanes_.weight(lane) * everyone_;
      const double waived = users * catalog_.waived(bundle, seeded);
      scores.record_waived(column, waived);
      welfare_[column] =
          everyone_ * (std::min(terms_.cap, utility) - control_variate(lane, encounter));
      if (bundle != 0) scores.record_reach(column, users);
      for_each_bit(bundle, [&](unsigned item) { scores.record_adopters(column, item, users); });
      if (!groups_.has_groups()) continue;
      // The group's welfare includes the control variate too, so that the groups add up to the
      // whole.
      groups_.add(audience_.group(root), bundle, users, 0);
      groups_.add_waived(audience_.group(root), waived);
      groups_.add_welfare(audience_.group(root), welfare_[column]);
      groups_.record(scores, column);
    }
    scores.record_welfare(welfare_);
  }

  /// Returns the items that the lane's root gets free.
  ItemSet free_samples_of(unsigned lane, std::size_t column) const {
    const node root = lanes_.root(lane);
    const ItemSet free = catalog_.behaviour().free_items();
    if (free == 0 || !seeds_.nodes().contains(root)) return 0;
    return lanes_.accepted(lane, root, seeds_.at(root)[column] & free);
  }

  /// Returns the weighted utility of the first item met, minus its mean. That has expectation 0.
  double control_variate(unsigned lane, const Encounter& encounter) const {
    if (encounter.desired == 0 || !terms_.uses_control_variate) return 0;
    return lanes_.weight(lane) *
               std::max(0.0, lanes_.noise(lane).item_utility(encounter.first_item)) -
           mean_utilities_[encounter.first_item];
  }

  const Allocation& local_seeds(Span<const node> nodes, std::size_t column) {
    local_seeds_.clear();
    for (node local = 0; local < nodes.size(); ++local)
      if (seeds_.nodes().contains(nodes[local]))
        local_seeds_.push_back({local, seeds_.at(nodes[local])[column]});
    return local_seeds_;
  }

  const Catalog& catalog_;
  const SeedTable& seeds_;
  std::size_t width_;
  ReverseTerms terms_;
  double everyone_;
  bool keeps_arcs_;
  ReverseWalk walk_;
  SketchCutter cutter_;
  Cascade cascade_;
  const Audience& audience_;
  LaneWorlds lanes_;
  GroupTotals groups_;
  std::vector<Encounter> encounters_;
  std::vector<double> welfare_;
  std::array<double, max_items> mean_utilities_{};
  Allocation local_seeds_;
  LaneFlags met_{};
  /// For each lane, whether the seeds' depths suffice in its world, whichever seeds are met.
  LaneFlags simple_{};
  /// This is set only if users differ.
  std::optional<RootBundles> own_users_;
};

}  // namespace

Scores score_reverse(const Network& network, const Catalog& catalog,
                     Span<const Allocation> allocations, const SampleRange& samples,
                     Context& context, const OnChunk& on_chunk) {
  return score_reverse(network, catalog, allocations, samples, {}, context, on_chunk);
}

Scores score_reverse_capped(const Network& network, const Catalog& catalog,
                            Span<const Allocation> allocations, const SampleRange& samples,
                            double cap, Context& context, const OnChunk& on_chunk) {
  return score_reverse(network, catalog, allocations, samples, {cap == HUGE_VAL, cap}, context,
                       on_chunk);
}

Scores score_reverse(const Network& network, const Catalog& catalog,
                     Span<const Allocation> allocations, const SampleRange& samples,
                     ReverseTerms terms, Context& context, const OnChunk& on_chunk) {
  const SeedTable seeds(allocations, network.num_nodes(), catalog);
  const Upstream upstream = network.upstream(context);
  const NoiseSampler noise(catalog, seeds.items());
  PerThread<ReverseRun> runs(context);
  const auto score = [&](count begin, count end, int thread, Scores& scores) {
    if (seeds.items() == 0) return;
    ReverseRun& run = runs.get(thread, upstream, catalog, noise, seeds, allocations.size(), terms,
                               context, thread);
    run.score(samples.worlds, begin, end, scores);
  };
  return score_in_blocks(blank_scores(network, catalog, allocations.size()), samples, reverse_chunk,
                         context, on_chunk, score);
}

}  // namespace welmax
