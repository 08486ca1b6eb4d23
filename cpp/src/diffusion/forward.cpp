#include "blocks.hpp"
#include "totals.hpp"
#include "trace.hpp"
#include "welmax/diffusion/cascade.hpp"
#include "welmax/diffusion/noise_sampler.hpp"
#include "welmax/diffusion/users.hpp"

namespace welmax {
namespace {

/// One thread's cascades over the whole graph.
class ForwardRun {
 public:
  ForwardRun(const Network& network, const LiveArcs& out_arcs, const Catalog& catalog,
             Context& context, int thread)
      : noise_world(catalog),
        users(catalog),
        cascade(network.deadline()),
        groups(network.audience().num_groups(), catalog.size()),
        catalog_(catalog),
        deadline_(network.deadline()),
        audience_(network.audience()),
        out_arcs_(out_arcs),
        context_(context),
        thread_(thread),
        state_(context.scratch(thread, 2 * count{network.num_nodes()})) {}

  /// on_round(senders, round) follows each round's choices; on_arc(u, v) precedes each telling.
  template <class OnRound, class OnArc>
  void run(const Allocation& allocation, word arc_key, OnRound on_round, OnArc on_arc) {
    const auto send = [&](Span<const node> senders, unsigned round) {
      on_round(senders, round);
      if (round == deadline_) return;
      for (std::size_t begin = 0; begin < senders.size(); begin += ArcRequest::capacity) {
        const Span<const node> some(&senders[begin],
                                    std::min(ArcRequest::capacity, senders.size() - begin));
        const Span<const node> told = draw(some, arc_key);
        for (const node v : told) cascade.prefetch_node(v);
        for (std::size_t arc = 0; arc < told.size(); ++arc) {
          on_arc(some[live_.owners[arc]], told[arc]);
          cascade.tell(some[live_.owners[arc]], told[arc]);
        }
      }
    };
    if (catalog_.users_differ()) return cascade.run(state_, allocation, users, send);
    cascade.run(state_, allocation, noise_world, send);
  }

  /// Runs the cascade and adds it up. The groups get the noise world's `weight`.
  Totals totals_of(const Allocation& allocation, word arc_key, double weight) {
    if (const ItemSet bundle = only_bundle(allocation))
      return spread(allocation, bundle, arc_key, weight);
    run(allocation, arc_key, [](Span<const node>, unsigned) {}, [](node, node) {});
    informed = cascade.informed().size();
    return finish(weight);
  }

  /// Adds up the finished cascade and clears it. The groups get the noise world's `weight`.
  Totals finish(double weight) {
    Totals totals;
    if (catalog_.users_differ() || groups.has_groups()) add_each_user(weight, totals);
    if (!catalog_.users_differ()) add_alike_users(totals);
    cascade.clear();
    return totals;
  }

  NoiseWorld noise_world;
  UserWorld users;
  Cascade cascade;
  GroupTotals groups;
  /// By the last call of `totals_of`.
  count informed = 0;

 private:
  /// If all seeds take the same bundle, and so will all who hear of it: that bundle.
  ItemSet only_bundle(const Allocation& allocation) const {
    if (catalog_.users_differ() || allocation.empty()) return 0;
    const ItemSet offered = allocation[0].items;
    for (const Seed& seed : allocation)
      if (seed.items != offered) return 0;
    const ItemSet bundle = noise_world.choose(offered, 0);
    return noise_world.choose(bundle, 0) == bundle ? bundle : 0;
  }

  /// Nobody then has a choice to make, and a breadth-first search with a byte for each node will
  /// do.
  Totals spread(const Allocation& allocation, ItemSet bundle, word arc_key, double weight) {
    auto* is_reached = reinterpret_cast<std::uint8_t*>(state_);
    std::size_t size = 0;
    const auto reach = [&](Span<const node> told) {
      node* queue = room_for(reached_, size + told.size());
      std::size_t next = size;
      for (const node v : told) {
        // Written whether or not it is new, so that no branch depends on the answer.
        queue[next] = v;
        next += 1U - std::exchange(is_reached[v], 1);
      }
      size = next;
    };
    for (const Seed& seed : allocation) reach({&seed.at, 1});
    std::size_t sent = 0;
    for (unsigned round = 0; round < deadline_ && sent < size; ++round) {
      for (const std::size_t end = size; sent < end;) {
        const std::size_t senders = std::min(ArcRequest::capacity, end - sent);
        reach(draw({&reached_[sent], senders}, arc_key));
        sent += senders;
      }
    }
    const double utility = noise_world.utility(bundle);
    double holders = 0;
    for (const node v : Span(reached_.data(), informed = size)) {
      is_reached[v] = 0;
      holders += audience_.weight(v);
      if (groups.has_groups())
        groups.add(audience_.group(v), bundle, weight * audience_.weight(v), utility);
    }
    Totals totals;
    totals.add(bundle, holders, utility);
    return totals;
  }

  /// Whom the senders tell.
  Span<const node> draw(Span<const node> senders, word arc_key) {
    out_arcs_.draw_live_in_one_world(senders, arc_key, live_);
    told_ += senders.size() + live_.size;
    if (told_ >= 4096) {
      told_ = 0;
      context_.checkpoint(thread_);
    }
    return {live_.neighbours.data(), live_.size};
  }

  void add_each_user(double weight, Totals& totals) {
    for (const node v : cascade.informed()) {
      const double utility = users.utility(v, cascade.held(v));
      if (catalog_.users_differ()) totals.add(cascade.held(v), audience_.weight(v), utility);
      groups.add(audience_.group(v), cascade.held(v), weight * audience_.weight(v), utility);
    }
  }

  /// Neighbours in the list mostly hold the same bundle, so it is priced once for each run.
  void add_alike_users(Totals& totals) {
    ItemSet bundle = 0;
    double holders = 0;
    for (const node v : cascade.informed()) {
      if (cascade.held(v) != bundle) {
        totals.add(bundle, std::exchange(holders, 0), noise_world.utility(bundle));
        bundle = cascade.held(v);
      }
      holders += audience_.weight(v);
    }
    totals.add(bundle, holders, noise_world.utility(bundle));
  }

  const Catalog& catalog_;
  unsigned deadline_;
  const Audience& audience_;
  const LiveArcs& out_arcs_;
  Context& context_;
  int thread_;
  word* state_;
  LiveDraw live_;
  std::vector<node> reached_;
  count told_ = 0;
};

/// Nearly always so, which spares turning the graph round.
bool has_uncertain_arc_from(const NodeIndex& nodes, const Graph& graph, Context& context) {
  for (node v = 0; v < graph.num_nodes(); ++v) {
    if (v % node_grain == 0 && v != 0) {
      context.checkpoint(0);
      graph.evict_rows(v - node_grain, v);
    }
    for (count arc = graph.offsets[v]; arc < graph.offsets[v + 1]; ++arc) {
      const double probability = nodes.contains(graph.sources[arc]) ? graph.probability(arc, v) : 0;
      if (probability > 0 && probability < 1) return true;
    }
  }
  return false;
}

}  // namespace

Scores score_forward(const Network& network, const Catalog& catalog,
                     Span<const Allocation> allocations, const SampleRange& samples,
                     Context& context, const OnChunk& on_chunk) {
  const ItemSet items = SeedTable(allocations, network.num_nodes(), catalog).items();
  context.require_memory(network.out_arcs_bytes() + 16 * count{network.num_nodes()} *
                                                        static_cast<count>(context.threads()),
                         "forward simulation", "reverse sampling needs no copy of the graph");
  const LiveArcs& out_arcs = network.out_arcs(context);
  // Linear threshold draws for every arc, not only for the live ones.
  const count cost_per_node = network.model() == Model::linear_threshold
                                  ? 1 + network.graph().num_arcs() / network.num_nodes()
                                  : 1;
  const NoiseSampler noise(catalog, items);
  PerThread<ForwardRun> runs(context);
  const auto score = [&](count begin, count end, int thread, Scores& scores) {
    ForwardRun& run = runs.get(thread, network, out_arcs, catalog, context, thread);
    std::vector<double> welfare(allocations.size());
    for (count sample = begin; sample < end; ++sample) {
      const double weight = noise.enter(samples.worlds.noise_key(sample), run.noise_world);
      run.users.enter(run.noise_world, samples.worlds.noise_key(sample));
      for (std::size_t column = 0; column < allocations.size(); ++column) {
        const Totals totals =
            run.totals_of(allocations[column], samples.worlds.arc_key(sample), weight);
        scores.record_work(cost_per_node * run.informed);
        welfare[column] = weight * totals.welfare;
        totals.record(scores, column, items, weight);
        run.groups.record(scores, column);
      }
      scores.record_welfare(welfare);
      context.count_samples(1);
    }
  };
  // On a large graph one cascade can be long work, and a few should be enough to use all threads.
  const Scores blank = blank_scores(network, catalog, allocations.size());
  const bool goes_singly = network.num_nodes() > bit(18) && blank.size() < bit(12);
  return score_in_blocks(blank, samples, forward_chunk, context, on_chunk, score,
                         goes_singly ? forward_chunk : 8);
}

bool has_certain_arcs(const Network& network, Span<const node> seeds, Context& context) {
  const NodeIndex first(network.num_nodes(), seeds);
  if (network.deadline() == 0) return true;
  if (has_uncertain_arc_from(first, network.graph(), context)) return false;
  const Graph& out = network.out_graph(context);
  std::vector<node> reached = first.members();
  std::vector<bool> is_reached(network.num_nodes());
  for (const node v : reached) is_reached[v] = true;
  Pulse pulse(context);
  unsigned round = 0;
  for (std::size_t next = 0, round_end = reached.size(); next < reached.size(); ++next) {
    if (next == round_end) {
      round_end = reached.size();
      ++round;
    }
    if (round == network.deadline()) break;
    const node u = reached[next];
    pulse.beat();
    for (count arc = out.offsets[u]; arc < out.offsets[u + 1]; ++arc) {
      const double probability = out.probability(arc, u);
      if (probability > 0 && probability < 1) return false;
      if (probability == 0 || is_reached[out.sources[arc]]) continue;
      is_reached[reached.emplace_back(out.sources[arc])] = true;
    }
  }
  return true;
}

Trace trace_cascade(const Network& network, const Catalog& catalog, const Allocation& allocation,
                    const Worlds& worlds, count sample, Context& context) {
  return trace_over(network.out_arcs(context), network, catalog, allocation, worlds, sample,
                    context);
}

Trace trace_over(const LiveArcs& out_arcs, const Network& network, const Catalog& catalog,
                 const Allocation& allocation, const Worlds& worlds, count sample,
                 Context& context) {
  const SeedTable checked({&allocation, 1}, network.num_nodes(), catalog);
  Trace trace;
  context.parallel_for(1, [&](count, int thread) {
    ForwardRun run(network, out_arcs, catalog, context, thread);
    run.noise_world.draw_world(worlds.noise_key(sample), catalog.all_items());
    run.users.enter(run.noise_world, worlds.noise_key(sample));
    const auto pair = [](node v, unsigned item) { return count{v} * max_items + item; };
    std::unordered_map<count, node> teller;
    std::unordered_map<node, ItemSet> recorded;
    const auto on_round = [&](Span<const node> adopters, unsigned round) {
      for (const node v : adopters) {
        const ItemSet held = run.cascade.held(v);
        for_each_bit(held & ~std::exchange(recorded[v], held), [&](unsigned item) {
          const auto told = teller.find(pair(v, item));
          trace.adoptions.push_back(
              {v, item, round, told == teller.end() ? no_node : told->second});
        });
      }
    };
    const auto on_arc = [&](node u, node v) {
      for_each_bit(run.cascade.held(u) & ~run.cascade.desired(v),
                   [&](unsigned item) { teller.emplace(pair(v, item), u); });
    };
    run.run(allocation, worlds.arc_key(sample), on_round, on_arc);
    for (unsigned item = 0; item < catalog.size(); ++item)
      trace.noise.push_back(run.noise_world.noise(item));
    trace.welfare = run.finish(1).welfare;
    trace.scores = blank_scores(network, catalog, 1);
    run.groups.record(trace.scores, 0);
    trace.scores.close(1);
  });
  return trace;
}

}  // namespace welmax
