// In most worlds the root's bundle follows from the depths of the seeds alone, and the walk stops
// as soon as the root would take nothing more. Only the other worlds need the sketch, and all do if
// users differ.
//
// Much of the variance is the noise on the first item that the walk meets. Which item that is does
// not depend on the noise, so its luck, which has mean zero, is taken off.
#include "blocks.hpp"
#include "totals.hpp"
#include "welmax/diffusion/cascade.hpp"
#include "welmax/diffusion/noise_sampler.hpp"
#include "welmax/diffusion/users.hpp"

namespace welmax {
namespace {

/// What one lane has met of one allocation.
struct Encounter {
  ItemSet anywhere = 0;
  /// What the root holds if every item comes straight to it: now, and before this depth.
  ItemSet held = 0;
  ItemSet held_before = 0;
  unsigned depth = 0;
  bool settled = false;
  unsigned first_item = 0;
};

/// One thread's reverse samples.
class ReverseRun {
 public:
  ReverseRun(const Upstream& upstream, const Catalog& catalog, const NoiseSampler& noise,
             const SeedTable& seeds, std::size_t width, double cap, Context& context, int thread)
      : noise_(noise),
        seeds_(seeds),
        width_(width),
        cap_(cap),
        everyone_(upstream.audience.total()),
        users_differ_(catalog.users_differ()),
        keeps_arcs_(catalog.may_need_sketches(seeds.items())),
        walk_(upstream, context, thread, keeps_arcs_),
        cascade_(upstream.deadline),
        audience_(upstream.audience),
        users_(catalog),
        groups_(audience_.num_groups(), catalog.size()),
        noise_worlds_(max_lanes, NoiseWorld(catalog)),
        encounters_(max_lanes * width),
        welfare_(width) {
    for_each_bit(seeds.items(), [&](unsigned index) {
      const Item& item = catalog.item(index);
      mean_utilities_[index] = item.noise.mean_positive_part(item.utility);
    });
  }

  void score(const Worlds& worlds, count begin, count end, Scores& scores) {
    walk_.for_each_batch(begin, end, [&](count first, unsigned size) {
      met_ = {};
      walk_.run(worlds, first, size, seeds_.nodes(), [&](unsigned lane, node v, unsigned depth) {
        if (!met_[lane]) enter_world(lane, worlds.noise_key(first + lane));
        return users_differ_ ? at_once_if(note_items(lane, v)) : meet(lane, v, depth);
      });
      scores.record_work(walk_.work());
      LaneFlags tangled{};
      for (unsigned lane = 0; lane < size; ++lane) {
        if (!met_[lane] || simple_[lane]) continue;
        for (const Encounter& encounter : encounters(lane))
          tangled[lane] = tangled[lane] || needs_sketch(lane, encounter);
      }
      if (tangled != LaneFlags{}) cutter_.load(walk_);
      for (unsigned lane = 0; lane < size; ++lane)
        if (met_[lane]) record(lane, tangled[lane], worlds.noise_key(first + lane), scores);
    });
  }

 private:
  Span<Encounter> encounters(unsigned lane) { return {&encounters_[lane * width_], width_}; }

  bool needs_sketch(unsigned lane, const Encounter& encounter) const {
    if (users_differ_) return (encounter.anywhere & wanted_[lane]) != 0;
    return !noise_worlds_[lane].depths_suffice(encounter.anywhere);
  }

  void enter_world(unsigned lane, word noise_key) {
    NoiseWorld& noise_world = noise_worlds_[lane];
    met_[lane] = true;
    weights_[lane] = noise_.enter(noise_key, noise_world);
    simple_[lane] = !users_differ_ && (!keeps_arcs_ || noise_world.depths_suffice(seeds_.items()));
    if (users_differ_) {
      users_.enter(noise_world, noise_key);
      wanted_[lane] = users_.could_hold(walk_.nodes()[lane], seeds_.items(), seeds_.items());
    }
    for (std::size_t column = 0; column < width_; ++column)
      encounters(lane)[column] = {0, 0, 0, 0, seeds_.items_of(column) == 0};
  }

  /// For users who differ. Returns whether the root would take nothing in any case.
  bool note_items(unsigned lane, node v) {
    for (std::size_t column = 0; column < width_; ++column)
      encounters(lane)[column].anywhere |= seeds_.at(v)[column];
    return wanted_[lane] == 0;
  }

  /// The walk stops once the root's bundle is settled under every allocation. It finishes the depth
  /// if another item could still come at the same time.
  Stop meet(unsigned lane, node v, unsigned depth) {
    const NoiseWorld& noise_world = noise_worlds_[lane];
    const Span<const ItemSet> given = seeds_.at(v);
    bool settled = simple_[lane];
    ItemSet unseen_anywhere = 0;
    for (std::size_t column = 0; column < width_; ++column) {
      Encounter& encounter = encounters(lane)[column];
      if ((given[column] & ~encounter.anywhere) != 0) {
        if (std::exchange(encounter.depth, depth) != depth) encounter.held_before = encounter.held;
        if (encounter.anywhere == 0) encounter.first_item = lowest_bit(given[column]);
        encounter.anywhere |= given[column];
        encounter.held = noise_world.choose(encounter.anywhere, encounter.held_before);
        const ItemSet unseen = seeds_.items_of(column) & ~encounter.anywhere;
        const ItemSet tempting = encounter.held == 0
                                     ? noise_world.adoptable(unseen)
                                     : noise_world.wanted(encounter.held, seeds_.items());
        encounter.settled = (tempting & unseen) == 0;
      }
      settled = settled && encounter.settled;
      unseen_anywhere |= seeds_.items_of(column) & ~encounter.anywhere;
    }
    if (!settled) return Stop::no;
    return noise_world.adoptable(unseen_anywhere) == 0 ? Stop::at_once : Stop::after_depth;
  }

  void record(unsigned lane, bool tangled, word noise_key, Scores& scores) {
    const node root = walk_.nodes()[lane];
    users_.enter(noise_worlds_[lane], noise_key);
    const Sketch sketch = tangled ? cutter_.cut(lane) : Sketch{};
    for (std::size_t column = 0; column < width_; ++column) {
      const Encounter& encounter = encounters(lane)[column];
      const ItemSet bundle =
          tangled && needs_sketch(lane, encounter)
              ? cascade_.root_bundle(sketch, local_seeds(cutter_.nodes(lane), column),
                                     LocalUsers{users_, cutter_.nodes(lane).data()},
                                     [](ItemSet, unsigned) { return false; })
              : encounter.held;
      const double utility = weights_[lane] * users_.utility(root, bundle);
      const double users = weights_[lane] * everyone_;
      welfare_[column] =
          everyone_ * (cap_ < HUGE_VAL ? std::min(cap_, utility) : utility - luck(lane, encounter));
      if (bundle != 0) scores.record_reach(column, users);
      for_each_bit(bundle, [&](unsigned item) { scores.record_adopters(column, item, users); });
      if (!groups_.has_groups()) continue;
      // The luck is the group's too, so that the groups add up to the whole.
      groups_.add(audience_.group(root), bundle, users, 0);
      groups_.add_welfare(audience_.group(root), welfare_[column]);
      groups_.record(scores, column);
    }
    scores.record_welfare(welfare_);
  }

  double luck(unsigned lane, const Encounter& encounter) const {
    if (encounter.anywhere == 0 || users_differ_) return 0;
    return weights_[lane] * std::max(0.0, noise_worlds_[lane].item_utility(encounter.first_item)) -
           mean_utilities_[encounter.first_item];
  }

  const Allocation& local_seeds(Span<const node> nodes, std::size_t column) {
    local_seeds_.clear();
    for (node local = 0; local < nodes.size(); ++local)
      if (seeds_.nodes().contains(nodes[local]))
        local_seeds_.push_back({local, seeds_.at(nodes[local])[column]});
    return local_seeds_;
  }

  const NoiseSampler& noise_;
  const SeedTable& seeds_;
  std::size_t width_;
  double cap_;
  double everyone_;
  bool users_differ_;
  bool keeps_arcs_;
  ReverseWalk walk_;
  SketchCutter cutter_;
  Cascade cascade_;
  const Audience& audience_;
  UserWorld users_;
  GroupTotals groups_;
  std::vector<NoiseWorld> noise_worlds_;
  std::array<double, max_lanes> weights_{};
  std::vector<Encounter> encounters_;
  std::vector<double> welfare_;
  std::array<double, max_items> mean_utilities_{};
  Allocation local_seeds_;
  LaneFlags met_{};
  /// Depths suffice, whichever seeds are met.
  LaneFlags simple_{};
  /// If users differ: the items that the root could hold.
  std::array<ItemSet, max_lanes> wanted_{};
};

}  // namespace

Scores score_reverse(const Network& network, const Catalog& catalog,
                     Span<const Allocation> allocations, const SampleRange& samples,
                     Context& context, const OnChunk& on_chunk) {
  return score_reverse_capped(network, catalog, allocations, samples, HUGE_VAL, context, on_chunk);
}

Scores score_reverse_capped(const Network& network, const Catalog& catalog,
                            Span<const Allocation> allocations, const SampleRange& samples,
                            double cap, Context& context, const OnChunk& on_chunk) {
  const SeedTable seeds(allocations, network.num_nodes(), catalog);
  const Upstream upstream = network.upstream(context);
  const NoiseSampler noise(catalog, seeds.items());
  PerThread<ReverseRun> runs(context);
  const auto score = [&](count begin, count end, int thread, Scores& scores) {
    if (seeds.items() == 0) return;
    ReverseRun& run =
        runs.get(thread, upstream, catalog, noise, seeds, allocations.size(), cap, context, thread);
    run.score(samples.worlds, begin, end, scores);
  };
  return score_in_blocks(blank_scores(network, catalog, allocations.size()), samples, reverse_chunk,
                         context, on_chunk, score);
}

}  // namespace welmax
