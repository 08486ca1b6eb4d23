// A cascade depends on the noise only through the choices that its users make. Those are recorded,
// and every noise world that would make the same ones is scored on the same cascade.
#include <numeric>

#include "blocks.hpp"
#include "welmax/diffusion/cascade.hpp"
#include "welmax/diffusion/noise_sampler.hpp"
#include "welmax/sampling/shared_world.hpp"

namespace welmax {
namespace {

/// A look at an arc in a block of worlds takes a fraction of the time that visiting a node does.
constexpr count arcs_per_visit = 8;

/// What one allocation achieves in one sample.
struct Totals {
  double welfare = 0;
  double reach = 0;
  std::array<double, max_items> adopters{};

  void add(ItemSet bundle, double users, const NoiseWorld& noise_world) {
    if (bundle == 0) return;
    welfare += users * noise_world.utility(bundle);
    reach += users;
    for_each_bit(bundle, [&](unsigned item) { adopters[item] += users; });
  }
};

void record(Span<const Totals> totals, ItemSet items, Scores& scores) {
  std::vector<double> welfare;
  for (std::size_t column = 0; column < totals.size(); ++column) {
    welfare.push_back(totals[column].welfare);
    scores.record_reach(column, totals[column].reach);
    for_each_bit(items, [&](unsigned item) {
      scores.record_adopters(column, item, totals[column].adopters[item]);
    });
  }
  scores.record_welfare(welfare);
}

/// A noise world's choices, as far as they have been asked for.
class ChoiceLog {
 public:
  void start(const NoiseWorld& noise_world) {
    noise_world_ = &noise_world;
    for (const Choice& choice : log_) slot(choice.desired, choice.held) = {};
    log_.clear();
  }

  ItemSet choose(ItemSet desired, ItemSet held) const {
    Choice& known = slot(desired, held);
    if (known.desired != desired || known.held != held)
      log_.push_back(known = {desired, held, noise_world_->choose(desired, held)});
    return known.chosen;
  }

  bool is_kept_by(const NoiseWorld& other) const {
    return std::all_of(log_.begin(), log_.end(), [&](const Choice& choice) {
      return other.choose(choice.desired, choice.held) == choice.chosen;
    });
  }

 private:
  struct Choice {
    ItemSet desired = 0;
    ItemSet held = 0;
    ItemSet chosen = 0;
  };

  Choice& slot(ItemSet desired, ItemSet held) const {
    return recent_[((desired * 67 + held) * golden_step) >> 54];
  }

  const NoiseWorld* noise_world_ = nullptr;
  mutable std::array<Choice, 1024> recent_{};
  mutable std::vector<Choice> log_;
};

/// One thread's samples.
class SharedRun {
 public:
  SharedRun(const Network& network, const LiveArcs& out_arcs, const Catalog& catalog,
            const NoiseSampler& noise, Span<const Allocation> allocations, const SeedTable& seeds,
            Context& context, int thread)
      : catalog_(catalog),
        noise_(noise),
        allocations_(allocations),
        seeds_(seeds),
        per_root_(network.audience().total() / network.num_nodes()),
        world_(network, out_arcs, context, thread),
        pulse_(context, thread),
        noise_worlds_(noise_worlds_for(seeds.items() & catalog.noisy_items()), NoiseWorld(catalog)),
        weights_(noise_worlds_.size()) {}

  void score(const Worlds& worlds, count sample, Scores& scores) {
    totals_.assign(allocations_.size(), {});
    work_ = 0;
    add_world(worlds, sample);
    record(totals_, seeds_.items(), scores);
    scores.record_work(work_);
  }

 private:
  struct Holders {
    ItemSet bundle;
    double roots;
  };

  void add_world(const Worlds& worlds, count world) {
    world_.enter(worlds.arc_key(world));
    world_.add_reach(seeds_.nodes().members());
    work_ += world_.size();
    const NoiseGrid grid(catalog_, worlds.noise_key(world));
    for (count index = 0; index < noise_worlds_.size(); ++index)
      weights_[index] = noise_.enter(grid, index, noise_worlds_[index]);
    const double scale = per_root_ / static_cast<double>(noise_worlds_.size());
    for (std::size_t column = 0; column < allocations_.size(); ++column) {
      waiting_.resize(noise_worlds_.size());
      std::iota(waiting_.begin(), waiting_.end(), 0U);
      while (!waiting_.empty()) {
        run_cascade(allocations_[column], noise_worlds_[waiting_[0]]);
        std::size_t left = 0;
        for (const unsigned index : waiting_) {
          if (choices_.is_kept_by(noise_worlds_[index])) {
            for (const auto& [bundle, roots] : holders_)
              totals_[column].add(bundle, roots * scale * weights_[index], noise_worlds_[index]);
          } else {
            waiting_[left++] = index;
          }
        }
        waiting_.resize(left);
      }
    }
  }

  void run_cascade(const Allocation& allocation, const NoiseWorld& noise_world) {
    choices_.start(noise_world);
    holders_.clear();
    const Sketch arcs = world_.arcs();
    local_seeds_.clear();
    for (const Seed& seed : allocation) local_seeds_.push_back({world_.local(seed.at), seed.items});
    cascade_.run(room_for(state_, 2 * count{arcs.size}), local_seeds_, choices_,
                 [&](Span<const node> senders, unsigned) {
                   for (const node u : senders) {
                     pulse_.beat();
                     for (const node v : arcs.told_by(u)) cascade_.tell(u, v);
                   }
                 });
    for (const node u : cascade_.informed()) holders_of(cascade_.held(u)) += world_.weight(u);
    work_ += cascade_.informed().size() / 2;
    cascade_.clear();
  }

  double& holders_of(ItemSet bundle) {
    for (Holders& holders : holders_)
      if (holders.bundle == bundle) return holders.roots;
    return holders_.emplace_back(Holders{bundle, 0}).roots;
  }

  const Catalog& catalog_;
  const NoiseSampler& noise_;
  Span<const Allocation> allocations_;
  const SeedTable& seeds_;
  double per_root_;
  SharedWorld world_;
  Pulse pulse_;
  std::vector<NoiseWorld> noise_worlds_;
  std::vector<double> weights_;
  std::vector<unsigned> waiting_;
  ChoiceLog choices_;
  Cascade cascade_;
  std::vector<word> state_;
  Allocation local_seeds_;
  std::vector<Holders> holders_;
  /// By allocation.
  std::vector<Totals> totals_;
  count work_ = 0;
};

}  // namespace

Scores score_shared(const Network& network, const Catalog& catalog,
                    Span<const Allocation> allocations, const SampleRange& samples,
                    Context& context, const OnChunk& on_chunk) {
  const SeedTable seeds(allocations, network.num_nodes(), catalog);
  const LiveArcs& out_arcs = SharedWorld::prepare(network, context);
  const NoiseSampler noise(catalog, seeds.items());
  PerThread<SharedRun> runs(context);
  const auto score = [&](count begin, count end, int thread, Scores& scores) {
    SharedRun& run =
        runs.get(thread, network, out_arcs, catalog, noise, allocations, seeds, context, thread);
    for (count sample = begin; sample < end; ++sample) run.score(samples.worlds, sample, scores);
  };
  return score_in_blocks(Scores(allocations.size(), catalog.size()), samples, shared_chunk, context,
                         on_chunk, score);
}

Scores score_alike(const Network& network, const Catalog& catalog, const Allocation& allocation,
                   const SampleRange& samples, Context& context, const OnChunk& on_chunk) {
  const SeedTable seeds({&allocation, 1}, network.num_nodes(), catalog);
  const ItemSet items = seeds.items();
  if (network.model() != Model::independent_cascade ||
      std::any_of(allocation.begin(), allocation.end(),
                  [&](Seed seed) { return seed.items != items; }))
    throw InputError("this estimator needs the independent cascade, and seeds that are alike");
  context.require_memory(SharedWorld::least_bytes(network, context), "sampling whole worlds",
                         "fewer threads need less");
  const Graph& out = network.out_graph(context);
  const count noise_worlds = noise_worlds_for(items & catalog.noisy_items());
  const NoiseSampler noise(catalog, items);
  PerThread<ReachBlock> blocks(context);
  const auto score = [&](count begin, count end, int thread, Scores& scores) {
    ReachBlock& block = blocks.get(thread, out, context, thread);
    NoiseWorld noise_world(catalog);
    std::array<double, worlds_per_block> reached{};
    for (count sample = begin; sample < end; ++sample) {
      if (sample == begin || sample % worlds_per_block == 0) {
        block.run(seeds.nodes().members(), samples.worlds, sample / worlds_per_block);
        reached = block.totals(network.audience());
        scores.record_work(block.work() / arcs_per_visit);
      }
      // The seeds send one bundle, and whoever hears of it takes it.
      const NoiseGrid grid(catalog, samples.worlds.noise_key(sample));
      const double users = reached[sample % worlds_per_block] / static_cast<double>(noise_worlds);
      Totals totals;
      for (count index = 0; index < noise_worlds; ++index) {
        const double weight = noise.enter(grid, index, noise_world);
        totals.add(noise_world.choose(items, 0), weight * users, noise_world);
      }
      record({&totals, 1}, items, scores);
    }
  };
  return score_in_blocks(Scores(1, catalog.size()), samples, alike_chunk, context, on_chunk, score,
                         1);
}

}  // namespace welmax
