// Each sample's cascade is run once and then replayed without each seed (see replay.hpp). A
// sample is a whole cascade in a shared world, or one root's sketch.
#include "welmax/diffusion/contributions.hpp"

#include "blocks.hpp"
#include "replay.hpp"
#include "shortcuts.hpp"
#include "totals.hpp"
#include "welmax/diffusion/noise_sampler.hpp"
#include "welmax/sampling/shared_world.hpp"

namespace welmax {
namespace {

/// The inputs that all threads share.
struct ContributionInputs {
  ContributionInputs(const Network& own_network, const Catalog& own_catalog,
                     const Allocation& own_seeds)
      : network(own_network),
        catalog(own_catalog),
        seeds(own_seeds),
        table({&seeds, 1}, network.num_nodes(), catalog),
        noise(catalog, table.items()),
        numbers(table.nodes().size()) {
    for (std::size_t number = 0; number < seeds.size(); ++number)
      numbers[table.nodes().rank(seeds[number].at)].push_back(number);
  }

  const Network& network;
  const Catalog& catalog;
  const Allocation& seeds;
  SeedTable table;
  NoiseSampler noise;
  /// For each seeded node, by rank, the indices of its seeds in the allocation.
  std::vector<std::vector<std::size_t>> numbers;
};

/// Scores samples of either kind on one thread.
class ContributionScorer {
 public:
  ContributionScorer(const ContributionInputs& inputs, Context& context, int thread)
      : inputs_(inputs),
        noise_world_(inputs.catalog),
        users_(inputs.catalog),
        replay_(inputs.network.deadline(), inputs.table.items(), context, thread),
        losses_(inputs.seeds.size(), inputs.catalog.size()) {}

  /// Records one sample. Only its first `counted` nodes are scored, and each stands for
  /// users_at(node) users. All its seeds are among the first `scanned` nodes.
  template <class UsersAt>
  void add(const Sketch& arcs, const node* originals, node scanned, node counted, word noise_key,
           UsersAt users_at, Scores& scores) {
    const double weight = inputs_.noise.enter(noise_key, noise_world_);
    users_.enter(noise_world_, noise_key);
    find_seeds({originals, scanned});
    const LocalUsers users{users_, originals};
    cascade_.set_arcs(arcs);
    replay_.record(cascade_, seeded_, users);
    const ItemSet free = inputs_.catalog.behaviour().free_items();
    const auto gifts_of = [&](node v) {
      return v < seeded_.size() ? users_.accepted(originals[v], seeded_[v] & free) : 0;
    };
    Totals totals;
    for (node v = 0; v < counted; ++v) {
      const ItemSet held = cascade_.held(v);
      totals.add(held, weight * users_at(v), users_.utility(originals[v], held, gifts_of(v)));
      totals.waived += weight * users_at(v) * inputs_.catalog.waived(held, gifts_of(v));
    }
    totals.record(scores, 0, inputs_.table.items());
    scores.record_welfare({&totals.welfare, 1});
    for (std::size_t index = 0; index < seeds_.size(); ++index) {
      const auto [at, items] = seeds_[index];
      const Span<const node> touched =
          replay_.run(cascade_, seeded_, {at, seeded_[at] & ~items}, users);
      scores.record_work(touched.size());
      for (const node v : touched) {
        const auto add = [&](ItemSet held, ItemSet gifts, double sign) {
          const double users_here = sign * weight * users_at(v);
          losses_.add_to(numbers_[index], held, users_here,
                         users_.utility(originals[v], held, gifts));
          losses_.add_waived(numbers_[index], users_here * inputs_.catalog.waived(held, gifts));
        };
        const ItemSet lost = v == at ? gifts_of(v) & items : 0;
        if (v >= counted || (cascade_.held(v) == replay_.held(v) && lost == 0)) continue;
        add(cascade_.held(v), gifts_of(v), 1);
        add(replay_.held(v), gifts_of(v) & ~lost, -1);
      }
    }
    losses_.record(scores, 0);
  }

 private:
  void find_seeds(Span<const node> nodes) {
    seeds_.clear();
    numbers_.clear();
    seeded_.assign(nodes.size(), 0);
    const NodeIndex& seeded = inputs_.table.nodes();
    for (node local = 0; local < nodes.size(); ++local) {
      if (!seeded.contains(nodes[local])) continue;
      for (const std::size_t number : inputs_.numbers[seeded.rank(nodes[local])]) {
        seeds_.push_back({local, inputs_.seeds[number].items});
        numbers_.push_back(number);
        seeded_[local] |= seeds_.back().items;
      }
    }
  }

  const ContributionInputs& inputs_;
  NoiseWorld noise_world_;
  UserWorld users_;
  Recording cascade_;
  Replay replay_;
  GroupTotals losses_;
  /// The seeds that are in the sample, in local numbers, and their indices in the allocation.
  Allocation seeds_;
  std::vector<std::size_t> numbers_;
  /// All the items of each scanned node.
  std::vector<ItemSet> seeded_;
};

Scores on_cascades(const ContributionInputs& inputs, const Scores& blank,
                   const SampleRange& samples, Context& context, const OnChunk& on_chunk) {
  const Network& network = inputs.network;
  const LiveArcs& out_arcs = network.out_arcs(context);
  const std::vector<node>& seeded = inputs.table.nodes().members();
  PerThread<SharedWorld> worlds(context);
  PerThread<ContributionScorer> scorers(context);
  const auto score = [&](count begin, count end, int thread, Scores& scores) {
    SharedWorld& world = worlds.get(thread, network, out_arcs, context, thread);
    const auto users_at = [&](node local) {
      return network.audience().weight(world.original(local));
    };
    for (count sample = begin; sample < end; ++sample) {
      world.enter_reach(samples.worlds.arc_key(sample), seeded);
      scores.record_work(2 * count{world.size()});
      scorers.get(thread, inputs, context, thread)
          .add(world.arcs(), world.originals(), static_cast<node>(seeded.size()), world.size(),
               samples.worlds.noise_key(sample), users_at, scores);
    }
  };
  return score_in_blocks(blank, samples, forward_chunk, context, on_chunk, score);
}

/// Decides when a walk may stop. It must have met enough seeds that its root's bundle is known even
/// without any one of them: two seeds of an adoptable item if the items are exclusive, or every
/// item twice if depths suffice.
class RedundancyStop {
 public:
  explicit RedundancyStop(const ContributionInputs& inputs)
      : inputs_(inputs), noise_world_(inputs.catalog) {}

  bool has_met(unsigned lane) const { return lanes_[lane].once != 0; }
  void clear(unsigned size) { std::fill_n(lanes_.begin(), size, Lane{}); }

  /// Notes that lane `index` has met the seeded node v. Returns whether its walk may stop.
  bool meet(unsigned index, node v, word noise_key) {
    Lane& lane = lanes_[index];
    const ItemSet all = inputs_.table.items();
    if (lane.once == 0 && shortcut::by_depths.applies(inputs_.catalog)) {
      inputs_.noise.enter(noise_key, noise_world_);
      lane.is_simple = noise_world_.depths_suffice(all);
      lane.is_exclusive = noise_world_.exclusive(all);
      lane.adoptable = noise_world_.adoptable(all);
    }
    const ItemSet items =
        inputs_.catalog.behaviour().accepted(v, inputs_.table.at(v)[0], noise_key);
    const bool is_second = (lane.once & lane.adoptable) != 0 && (items & lane.adoptable) != 0;
    lane.twice |= lane.once & items;
    lane.once |= items;
    return lane.is_exclusive ? is_second || lane.adoptable == 0
                             : lane.is_simple && lane.twice == all;
  }

 private:
  struct Lane {
    ItemSet once = 0;
    ItemSet twice = 0;
    ItemSet adoptable = 0;
    bool is_simple = false;
    bool is_exclusive = false;
  };

  const ContributionInputs& inputs_;
  NoiseWorld noise_world_;
  std::array<Lane, max_lanes> lanes_{};
};

Scores on_sketches(const ContributionInputs& inputs, const Scores& blank,
                   const SampleRange& samples, Context& context, const OnChunk& on_chunk) {
  const Upstream upstream = inputs.network.upstream(context);
  PerThread<ReverseWalk> walks(context);
  PerThread<SketchCutter> cutters(context);
  PerThread<ContributionScorer> scorers(context);
  const auto everyone = [&](node) { return upstream.audience.total(); };
  const auto score = [&](count begin, count end, int thread, Scores& scores) {
    ReverseWalk& walk = walks.get(thread, upstream, context, thread, true);
    SketchCutter& cutter = cutters.get(thread);
    RedundancyStop stop_rule(inputs);
    walk.for_each_batch(begin, end, [&](count first, unsigned size) {
      stop_rule.clear(size);
      walk.run(samples.worlds, first, size, inputs.table.nodes(),
               [&](unsigned lane, node v, unsigned) {
                 return stop_rule.meet(lane, v, samples.worlds.noise_key(first + lane));
               });
      scores.record_work(2 * walk.nodes().size());
      cutter.load(walk);
      for (unsigned lane = 0; lane < size; ++lane) {
        if (!stop_rule.has_met(lane)) continue;
        const Sketch sketch = cutter.cut(lane);
        scorers.get(thread, inputs, context, thread)
            .add(sketch, cutter.nodes(lane).data(), sketch.size, 1,
                 samples.worlds.noise_key(first + lane), everyone, scores);
      }
    });
  };
  return score_in_blocks(blank, samples, reverse_chunk, context, on_chunk, score);
}

}  // namespace

Scores score_contributions(const Network& network, const Catalog& catalog, const Allocation& seeds,
                           const SampleRange& samples, bool forward, Context& context,
                           const OnChunk& on_chunk) {
  const ContributionInputs inputs(network, catalog, seeds);
  const Scores blank(1, catalog.size(), seeds.size(), catalog.payoffs());
  return (forward ? on_cascades : on_sketches)(inputs, blank, samples, context, on_chunk);
}

}  // namespace welmax
