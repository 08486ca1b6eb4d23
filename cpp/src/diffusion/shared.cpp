// The estimators on shared worlds, `score_shared` and `score_alike`. The noise worlds of one world
// are the variants of one cascade; see noise_variants.hpp. Where users have preferences or personal
// noise, each needs a cascade of its own.
#include "blocks.hpp"
#include "noise_variants.hpp"
#include "shortcuts.hpp"
#include "tabled_users.hpp"
#include "totals.hpp"
#include "welmax/diffusion/cascade.hpp"
#include "welmax/diffusion/noise_sampler.hpp"
#include "welmax/diffusion/users.hpp"
#include "welmax/sampling/shared_world.hpp"

namespace welmax {
namespace {

/// Looking at this many arcs in a block of worlds takes about as long as visiting one node.
constexpr count arcs_per_visit = 8;

void record(Span<const Totals> totals, ItemSet items, Scores& scores) {
  std::vector<double> welfare;
  for (std::size_t column = 0; column < totals.size(); ++column) {
    welfare.push_back(totals[column].welfare);
    totals[column].record(scores, column, items);
  }
  scores.record_welfare(welfare);
}

/// Finds the weight of the users whom some seeds reach, world by world, in all and by group. Each
/// thread needs its own.
class ReachFinder {
 public:
  ReachFinder(const Network& network, Span<const node> seeds, Context& context, int thread)
      : audience_(network.audience()), seeds_(seeds) {
    if (ReachBlock::pays_on(network.graph())) {
      block_.emplace(network.out_graph(context), context, thread);
    } else {
      world_.emplace(network, network.out_arcs(context), context, thread);
    }
  }

  /// Moves on to a world, and returns the visits that this took. Worlds must come in order, from
  /// the `first` of a task on.
  count enter(const Worlds& worlds, count sample, count first) {
    const std::size_t groups = audience_.num_groups();
    place_ = block_ ? sample % worlds_per_block : 0;
    if (place_ != 0 && sample != first) return 0;
    members_.assign(groups * (block_ ? worlds_per_block : 1), 0);
    if (world_) {
      world_->enter_reach(worlds.arc_key(sample), seeds_);
      users_[0] = 0;
      for (const node v : Span(world_->originals(), world_->size())) {
        users_[0] += audience_.weight(v);
        if (groups != 0) add_member(v, 1);
      }
      return world_->size();
    }
    block_.value().run(seeds_, worlds, sample / worlds_per_block);
    users_ = block_->totals(audience_);
    for (node v = 0; groups != 0 && v < audience_.num_nodes(); ++v)
      add_member(v, block_->reached()[v]);
    return block_->work() / arcs_per_visit;
  }

  double users() const { return users_[place_]; }
  double members(std::size_t group) const {
    return members_[place_ * audience_.num_groups() + group];
  }

 private:
  void add_member(node v, word worlds) {
    if (audience_.group(v) == no_group) return;
    for_each_bit(worlds, [&](unsigned world) {
      members_[world * audience_.num_groups() + audience_.group(v)] += audience_.weight(v);
    });
  }

  const Audience& audience_;
  Span<const node> seeds_;
  /// Exactly one of these two is set.
  std::optional<ReachBlock> block_;
  std::optional<SharedWorld> world_;
  /// The figures of all the worlds in hand, and the current one's place among them.
  std::array<double, worlds_per_block> users_{};
  std::vector<double> members_;
  std::size_t place_ = 0;
};

/// Scores shared worlds on one thread.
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
        checkpoint_(context, thread),
        noise_worlds_(noise_worlds_for(catalog, seeds.items()), NoiseWorld(catalog)),
        weights_(noise_worlds_.size()),
        choices_(catalog, noise_worlds_, weights_, seeds.items()),
        variants_(network.deadline(), context, thread),
        cascade_(network.deadline()),
        audience_(network.audience()),
        users_(catalog),
        user_(catalog),
        groups_(audience_.num_groups(), catalog.size()) {}

  void score(const Worlds& worlds, count sample, Scores& scores) {
    totals_.assign(allocations_.size(), {});
    world_.enter_reach(worlds.arc_key(sample), seeds_.nodes().members());
    work_ = world_.size() + noise_worlds_.size() * allocations_.size();
    const bool are_alike = shortcut::kinds_of_users.applies(catalog_);
    const bool are_tabled = shortcut::tabled_users.applies(catalog_);
    const word noise_key = worlds.noise_key(sample);
    if (!are_alike && are_tabled) draw_users(noise_key);
    choices_.start();
    const NoiseGrid grid(catalog_, noise_key);
    for (count index = 0; index < noise_worlds_.size(); ++index)
      weights_[index] = noise_.enter(grid, index, noise_worlds_[index]);
    for (std::size_t column = 0; column < allocations_.size(); ++column) {
      local_seeds_.clear();
      for (const auto& [at, offered] : allocations_[column])
        if (const ItemSet items = catalog_.behaviour().accepted(at, offered, noise_key))
          local_seeds_.push_back({world_.local(at), items});
      if (are_alike) add_alike_worlds(totals_[column]);
      for (std::size_t index = 0; !are_alike && index < noise_worlds_.size(); ++index) {
        const double scale = users_per_root() * weights_[index];
        if (are_tabled) {
          add_tabled_world(noise_worlds_[index], scale, totals_[column]);
        } else {
          add_any_world(noise_worlds_[index], noise_key, scale, totals_[column]);
        }
      }
      groups_.record(scores, column);
    }
    record(totals_, seeds_.items(), scores);
    scores.record_work(work_);
  }

 private:
  double users_per_root() const { return per_root_ / static_cast<double>(noise_worlds_.size()); }

  /// Computes every reached user's additions to the items' utilities. The same users are then used
  /// in each of the noise worlds.
  void draw_users(word noise_key) {
    const NoiseWorld noiseless(catalog_);
    users_.enter(noiseless, noise_key);
    const unsigned width = bit_width(seeds_.items());
    double* additions = room_for(additions_, count{world_.size()} * width);
    const Catalog** catalogs = room_for(catalogs_, world_.size());
    for (node u = 0; u < world_.size(); ++u) {
      checkpoint_.step();
      const NoiseWorld& user = users_.of(world_.original(u), seeds_.items());
      catalogs[u] = &user.catalog();
      for_each_bit(seeds_.items(),
                   [&](unsigned item) { additions[count{u} * width + item] = user.noise(item); });
    }
  }

  /// These two run the cascade of one noise world, in which each user counts `scale` times.
  void add_tabled_world(const NoiseWorld& shared, double scale, Totals& totals) {
    const TabledUsers users(additions_.data(), catalogs_.data(), bit_width(seeds_.items()), user_,
                            &shared);
    run_cascade(users);
    add_cascade([&](node u) { return users.utility(u, cascade_.held(u)); }, scale, totals);
  }
  void add_any_world(const NoiseWorld& shared, word noise_key, double scale, Totals& totals) {
    users_.enter(shared, noise_key);
    run_cascade(LocalUsers{users_, world_.originals()});
    const auto utility_of = [&](node u) {
      return users_.utility(world_.original(u), cascade_.held(u), cascade_.seeded(u));
    };
    add_cascade(utility_of, scale, totals);
  }

  /// Adds up the cascade that has just run, and clears it.
  template <class UtilityOf>
  void add_cascade(UtilityOf utility_of, double scale, Totals& totals) {
    for (const node u : cascade_.informed()) {
      const double users = world_.weight(u) * scale;
      const double utility = utility_of(u);
      const double waived = users * catalog_.waived(cascade_.held(u), cascade_.seeded(u));
      totals.add(cascade_.held(u), users, utility);
      totals.waived += waived;
      if (!groups_.has_groups()) continue;
      groups_.add(audience_.group(world_.original(u)), cascade_.held(u), users, utility);
      groups_.add_waived(audience_.group(world_.original(u)), waived);
    }
    work_ += cascade_.informed().size() * 2 / 3;
    cascade_.clear();
  }

  /// Runs one cascade for all the noise worlds.
  void add_alike_worlds(Totals& totals) {
    variants_.start(world_.arcs());
    for (const Seed& seed : local_seeds_)
      variants_.offer(seed.at, seed.items, first_variants(noise_worlds_.size()));
    variants_.run([&](const Choice& choice) {
      const node user = world_.original(choice.at);
      const Catalog& own = catalog_.chosen_from_by(user);
      const auto add = [&](ItemSet bundle, Variants in, double sign) {
        const auto [weight, utility] = choices_.mean_of(own, bundle, in);
        const double users = sign * world_.weight(choice.at) * users_per_root() * weight;
        totals.add(bundle, users, utility);
        if (groups_.has_groups()) groups_.add(audience_.group(user), bundle, users, utility);
      };
      ++work_;
      choices_.decide(own, choice, [&](ItemSet bundle, Variants in, Variants sated) {
        variants_.adopt(choice, bundle, in, sated);
        if (bundle == choice.held) return;
        if (choice.held != 0) add(choice.held, in, -1);
        add(bundle, in, 1);
      });
    });
  }

  template <class Chooser>
  void run_cascade(const Chooser& chooser) {
    const Sketch arcs = world_.arcs();
    cascade_.run(room_for(state_, 2 * count{arcs.size}), local_seeds_, chooser,
                 [&](Span<const node> senders, unsigned) {
                   for (const node u : senders) {
                     checkpoint_.step();
                     for (const node v : arcs.told_by(u)) cascade_.tell(u, v);
                   }
                 });
  }

  const Catalog& catalog_;
  const NoiseSampler& noise_;
  Span<const Allocation> allocations_;
  const SeedTable& seeds_;
  double per_root_;
  SharedWorld world_;
  PeriodicCheckpoint checkpoint_;
  std::vector<NoiseWorld> noise_worlds_;
  std::vector<double> weights_;
  NoiseVariants choices_;
  CascadeVariants variants_;
  Cascade cascade_;
  const Audience& audience_;
  UserWorld users_;
  NoiseWorld user_;
  std::vector<double> additions_;
  std::vector<const Catalog*> catalogs_;
  GroupTotals groups_;
  std::vector<word> state_;
  Allocation local_seeds_;
  /// There is one entry for each allocation.
  std::vector<Totals> totals_;
  count work_ = 0;
};

}  // namespace

count noise_worlds_for(const Catalog& catalog, ItemSet items) {
  const ItemSet noisy = items & catalog.noisy_items();
  return noisy == 0 ? 1
                    : (popcount(noisy) <= 4 && shortcut::kinds_of_users.applies(catalog) ? 64 : 8);
}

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
  return score_in_blocks(blank_scores(network, catalog, allocations.size()), samples, shared_chunk,
                         context, on_chunk, score);
}

Scores score_alike(const Network& network, const Catalog& catalog, const Allocation& allocation,
                   const SampleRange& samples, Context& context, const OnChunk& on_chunk) {
  const SeedTable seeds({&allocation, 1}, network.num_nodes(), catalog);
  const ItemSet items = seeds.items();
  if (!shortcut::blocks_of_worlds.applies(catalog, network) ||
      std::any_of(allocation.begin(), allocation.end(),
                  [&](Seed seed) { return seed.items != items; }))
    throw InputError(
        "this estimator needs the independent cascade, no deadline, and seeds and users that are "
        "alike");
  SharedWorld::prepare(network, context);
  const count noise_worlds = noise_worlds_for(catalog, items);
  const NoiseSampler noise(catalog, items);
  PerThread<ReachFinder> finders(context);
  const auto score = [&](count begin, count end, int thread, Scores& scores) {
    ReachFinder& reach = finders.get(thread, network, seeds.nodes().members(), context, thread);
    NoiseWorld noise_world(catalog);
    const std::size_t num_groups = network.audience().num_groups();
    GroupTotals groups(num_groups, catalog.size());
    for (count sample = begin; sample < end; ++sample) {
      scores.record_work(reach.enter(samples.worlds, sample, begin));
      // The seeds send one bundle, and whoever hears of it takes it.
      const NoiseGrid grid(catalog, samples.worlds.noise_key(sample));
      const double users = reach.users() / static_cast<double>(noise_worlds);
      Totals totals;
      for (count index = 0; index < noise_worlds; ++index) {
        const double weight = noise.enter(grid, index, noise_world);
        const ItemSet bundle = noise_world.choose(items, 0);
        totals.add(bundle, weight * users, noise_world.utility(bundle));
        for (std::size_t group = 0; group < num_groups; ++group)
          groups.add_to(group, bundle,
                        weight * reach.members(group) / static_cast<double>(noise_worlds),
                        noise_world.utility(bundle));
      }
      scores.record_work(noise_worlds);
      groups.record(scores, 0);
      record({&totals, 1}, items, scores);
    }
  };
  return score_in_blocks(blank_scores(network, catalog, 1), samples, alike_chunk, context, on_chunk,
                         score, ReachBlock::pays_on(network.graph()) ? 1 : 16);
}

}  // namespace welmax
