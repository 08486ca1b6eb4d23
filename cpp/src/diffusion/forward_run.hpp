// Whole cascades, simulated forward from the seeds. The estimator, the forecast and the record of a
// single cascade all run them through this.
#pragma once

#include "shortcuts.hpp"
#include "totals.hpp"
#include "welmax/diffusion/cascade.hpp"
#include "welmax/diffusion/users.hpp"

namespace welmax {

/// Returns the network's sampler of out-arcs, after checking that it and each thread's state fit in
/// memory.
inline const LiveArcs& forward_arcs(const Network& network, Context& context) {
  context.require_memory(network.out_arcs_bytes() + 16 * count{network.num_nodes()} *
                                                        static_cast<count>(context.threads()),
                         "forward simulation", "reverse sampling needs no copy of the graph");
  return network.out_arcs(context);
}

/// Runs cascades over the whole graph on one thread. The caller sets `noise_world` and enters
/// `users` before each.
class ForwardRun {
 public:
  ForwardRun(const Network& network, const LiveArcs& out_arcs, const Catalog& catalog,
             Context& context, int thread)
      : noise_world(catalog),
        users(catalog),
        cascade(network.deadline()),
        groups(network.audience().num_groups(), catalog.size()),
        are_alike_(shortcut::alike_choices.applies(catalog)),
        catalog_(catalog),
        deadline_(network.deadline()),
        audience_(network.audience()),
        out_arcs_(out_arcs),
        context_(context),
        thread_(thread),
        state_(context.scratch(thread, 2 * count{network.num_nodes()})) {}

  /// Runs a cascade, which `finish` must then clear. on_round(senders, round) is called after each
  /// round's choices, and on_arc(u, v) before u tells v.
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
    if (!are_alike_) return cascade.run(state_, allocation, users, send);
    cascade.run(state_, may_decline() ? accepted(allocation) : allocation, noise_world, send);
  }

  /// Runs a cascade and returns its totals, which are unweighted. What it adds to `groups` is
  /// multiplied by `weight`, the noise world's importance weight.
  Totals totals_of(const Allocation& allocation, word arc_key, double weight) {
    if (const ItemSet bundle = only_bundle(allocation))
      return spread(may_decline() ? accepted(allocation) : allocation, bundle, arc_key, weight);
    run(allocation, arc_key, [](Span<const node>, unsigned) {}, [](node, node) {});
    informed = cascade.informed().size();
    return finish(weight);
  }

  /// Returns the totals of the finished cascade, and clears it. `weight` is used as in `totals_of`.
  Totals finish(double weight) {
    Totals totals;
    for (const node v : on_adopter ? cascade.informed() : Span<const node>())
      on_adopter(v, cascade.held(v));
    if (!are_alike_ || groups.has_groups()) add_each_user(weight, totals);
    if (are_alike_) add_alike_users(totals);
    cascade.clear();
    return totals;
  }

  NoiseWorld noise_world;
  UserWorld users;
  Cascade cascade;
  GroupTotals groups;
  /// The number of nodes that were told of anything, in the last call of `totals_of`.
  count informed = 0;
  /// If set, this is called with each informed node and its bundle, as a cascade is added up.
  std::function<void(node, ItemSet)> on_adopter;

 private:
  bool may_decline() const { return catalog_.behaviour().may_decline(); }

  /// Returns the seeds who take part in this world, with the items that they accept.
  const Allocation& accepted(const Allocation& allocation) {
    accepted_.clear();
    for (const auto& [at, offered] : allocation)
      if (const ItemSet items = users.accepted(at, offered)) accepted_.push_back({at, items});
    return accepted_;
  }

  /// Returns the bundle that every seed adopts and everyone who is told of it adopts too, or 0 if
  /// there is no such bundle.
  ItemSet only_bundle(const Allocation& allocation) const {
    if (!are_alike_ || allocation.empty()) return 0;
    const ItemSet offered = allocation[0].items;
    if (catalog_.behaviour().may_keep_some(offered)) return 0;
    for (const Seed& seed : allocation)
      if (seed.items != offered) return 0;
    const ItemSet bundle = noise_world.choose(offered, 0);
    return noise_world.choose(bundle, 0) == bundle ? bundle : 0;
  }

  /// Runs a cascade of only that bundle. Nobody has a choice to make, so a breadth-first search
  /// with a byte for each node is enough.
  Totals spread(const Allocation& allocation, ItemSet bundle, word arc_key, double weight) {
    auto* is_reached = reinterpret_cast<std::uint8_t*>(state_);
    std::size_t size = 0;
    const auto reach = [&](Span<const node> told) {
      node* queue = room_for(reached_, size + told.size());
      std::size_t next = size;
      for (const node v : told) {
        // The node is written whether or not it is new, which avoids a branch.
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
    for (const node v : Span(reached_.data(), on_adopter ? size : 0)) on_adopter(v, bundle);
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

  /// Returns the targets of the senders' live out-arcs.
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
      const double utility = users.utility(v, cascade.held(v), cascade.seeded(v));
      const double waived =
          audience_.weight(v) * catalog_.waived(cascade.held(v), cascade.seeded(v));
      if (!are_alike_) totals.add(cascade.held(v), audience_.weight(v), utility);
      totals.waived += waived;
      groups.add(audience_.group(v), cascade.held(v), weight * audience_.weight(v), utility);
      groups.add_waived(audience_.group(v), weight * waived);
    }
  }

  /// Adds up users who are alike. Consecutive nodes mostly hold the same bundle, so its utility is
  /// computed once for each such run.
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

  bool are_alike_;
  const Catalog& catalog_;
  unsigned deadline_;
  const Audience& audience_;
  const LiveArcs& out_arcs_;
  Context& context_;
  int thread_;
  word* state_;
  LiveDraw live_;
  Allocation accepted_;
  std::vector<node> reached_;
  count told_ = 0;
};

}  // namespace welmax
