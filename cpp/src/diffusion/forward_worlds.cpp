#include "forward_worlds.hpp"

#include "forward_run.hpp"
#include "welmax/diffusion/forward_gains.hpp"

namespace welmax {
namespace {

/// A task has about this many replays. That hides its overhead, and still shares even a single
/// world among the threads.
constexpr count replays_per_task = 512;
/// Fewer replays than this take less time than waking the threads does.
constexpr count brief_replays = 256;
/// Beyond this many changes at once, running the whole cascade again is faster than replaying each.
constexpr std::size_t most_replayed_changes = 4;
/// The heaviest user's highest usual figure is this many units. So sums overflow only after 2^33
/// such users, far more than any allowance of work visits.
constexpr double units_in_highest = 0x1p30;

NodeIndex forward_candidates(node num_nodes, const ForwardSpace& space) {
  std::vector<node> nodes = space.candidates;
  for (const Seed& seed : space.fixed) nodes.push_back(seed.at);
  return {num_nodes, nodes};
}

double heaviest_user(const Audience& audience) {
  double heaviest = audience.weight(0);
  for (node v = 1; !audience.is_uniform() && v < audience.num_nodes(); ++v)
    heaviest = std::max(heaviest, audience.weight(v));
  return heaviest;
}

/// Rounds towards zero. The clamp is far beyond any usual figure, and only keeps the cast defined.
std::int64_t in_whole_units(double amount, double unit) {
  return static_cast<std::int64_t>(std::clamp(amount / unit, -0x1p44, 0x1p44));
}

}  // namespace

ForwardWorlds::Workspace::Workspace(const ForwardWorlds& model, int thread)
    : replay(model.network_.deadline(), model.items_, model.context_, thread),
      noise_world(model.catalog_),
      users(model.catalog_) {}

ForwardWorlds::ForwardWorlds(Network network, Catalog catalog, const ForwardSpace& space,
                             Context& context)
    : network_(std::move(network)),
      catalog_(std::move(catalog)),
      context_(context),
      items_(space.items & catalog_.all_items()),
      counted_(space.counted),
      counts_payoffs_(catalog_.has_payoffs() && !space.ignores_payoffs),
      noise_(catalog_, items_),
      candidates_(forward_candidates(network_.num_nodes(), space)),
      fixed_(candidates_.size()),
      place_of_group_(network_.audience().num_groups()),
      drawers_(context),
      workspaces_(context) {
  catalog_.check_users(network_.num_nodes());
  for (const Seed& seed : space.fixed) {
    if ((seed.items & ~items_) != 0) throw InputError("a fixed seed's item is not in play");
    fixed_[index_of(seed.at)] |= seed.items;
  }
  seeded_ = fixed_;
  const UtilityRange range = noise_.range();
  const double heaviest = heaviest_user(network_.audience());
  const auto unit_for = [&](double highest) {
    // A power of two keeps round figures exact.
    const double unit = heaviest * highest / units_in_highest;
    return unit > 1e-290 ? std::ldexp(1.0, std::ilogb(unit)) : 1;
  };
  double payoffs = 0;
  for_each_bit(counts_payoffs_ ? items_ : 0,
               [&](unsigned item) { payoffs += std::abs(catalog_.payoffs()[item]); });
  units_.push_back(unit_for(counts_payoffs_ ? range.heaviest * payoffs : range.top));
  units_.resize(1 + popcount(counted_), unit_for(range.heaviest));
  for (const Group group : space.counted_groups) {
    place_of_group_.at(group) = units_.size();
    units_.push_back(unit_for(range.top));
  }
  totals_.resize(units_.size());
}

Seed ForwardWorlds::with_fixed(const Seed& change) const {
  if (change.at >= fixed_.size() || (change.items & ~items_) != 0)
    throw InputError("a change names a candidate or an item that is not in play");
  return {change.at, change.items | fixed_[change.at]};
}

ForwardWorlds::Workspace& ForwardWorlds::enter(const World& world, int thread) {
  Workspace& workspace = workspaces_.get(thread, *this, thread);
  workspace.weight = noise_.enter(world.noise_key, workspace.noise_world);
  workspace.users.enter(workspace.noise_world, world.noise_key);
  return workspace;
}

void ForwardWorlds::add_difference(node user, Stake before, Stake after, const Workspace& workspace,
                                   std::int64_t* row) const {
  const ItemSet free = catalog_.behaviour().free_items();
  if (before.held == after.held && ((before.offered ^ after.offered) & free) == 0) return;
  const double weight = workspace.weight * network_.audience().weight(user);
  // Each side is rounded by itself, so that gains add up to exactly the totals.
  const auto add = [&](std::size_t place, auto figure_of) {
    row[place] += in_whole_units(weight * figure_of(after), units_[place]) -
                  in_whole_units(weight * figure_of(before), units_[place]);
  };
  const UserWorld& users = workspace.users;
  const auto utility = [&](Stake own) {
    if (own.held == 0) return 0.0;
    return users.utility(user, own.held, users.accepted(user, own.offered & free));
  };
  const auto payoff = [&](Stake own) {
    return catalog_.payoff(own.held) -
           catalog_.waived(own.held, users.accepted(user, own.offered & free));
  };
  counts_payoffs_ ? add(0, payoff) : add(0, utility);
  if (units_.size() == 1) return;
  std::size_t place = 0;
  for_each_bit(counted_, [&](unsigned item) {
    add(++place, [&](Stake own) { return static_cast<double>((own.held >> item) & 1); });
  });
  if (const Group group = network_.audience().group(user);
      group != no_group && place_of_group_[group] != 0)
    add(place_of_group_[group], utility);
}

void ForwardWorlds::record(World& world, Workspace& workspace, std::int64_t* row) const {
  workspace.replay.record(world.cascade, seeded_, {workspace.users, world.originals.data()});
  for (node v = 0; v < world.cascade.size(); ++v)
    if (const ItemSet held = world.cascade.held(v); held != 0)
      add_difference(world.originals[v], {}, {held, offered_to(v)}, workspace, row);
}

void ForwardWorlds::add_gain(const World& world, const Seed& change, ItemSet had,
                             Span<const node> touched, const Workspace& workspace,
                             std::int64_t* row) const {
  for (const node v : touched) {
    const Stake before{world.cascade.held(v), v == change.at ? had : offered_to(v)};
    const Stake after{workspace.replay.held(v), v == change.at ? change.items : before.offered};
    add_difference(world.originals[v], before, after, workspace, row);
  }
}

count ForwardWorlds::replayed() {
  count steps = 0;
  workspaces_.for_each([&](const Workspace& workspace) { steps += workspace.replay.steps(); });
  return steps;
}

template <class Update>
void ForwardWorlds::update_worlds(bool is_brief, Update update) {
  const count grain = 1 + worlds_.size() / (8 * static_cast<count>(context_.threads()));
  const count graph_bytes = network_.out_arcs_bytes();
  context_.parallel_ranges(
      worlds_.size(), grain,
      [&](count begin, count end, int thread) {
        for (World& world : Span(&worlds_[begin], end - begin)) {
          Workspace& workspace = enter(world, thread);
          workspace.sums.resize(totals_.size());
          update(world, workspace, thread, workspace.sums.data());
          // Vectors and the allocator keep some spare room, for which half is added.
          const count bytes =
              3 *
              (sizeof(World) + world.cascade.bytes() +
               4 * (world.originals.size() + world.offsets.size() + world.targets.size())) /
              2;
          if (bytes <= world.bytes) continue;
          context_.require_memory(
              graph_bytes + (bytes_ += bytes - std::exchange(world.bytes, bytes)),
              "the forward worlds", "a larger epsilon or smaller budgets need fewer");
        }
      },
      is_brief);
  const Sums added = take_sums(totals_.size());
  for (std::size_t place = 0; place < added.size(); ++place) totals_[place] += added[place];
}

void ForwardWorlds::draw(const SampleRange& samples) {
  const LiveArcs& out_arcs = forward_arcs(network_, context_);
  const count size = samples.end - samples.begin;
  context_.require_memory(size * sizeof(World), "the forward worlds",
                          "a larger epsilon needs fewer");
  for (count index = size; index < worlds_.size(); ++index) bytes_ -= worlds_[index].bytes;
  worlds_.resize(size);
  for (count index = 0; index < size; ++index) {
    worlds_[index].sample = samples.begin + index;
    worlds_[index].noise_key = samples.worlds.noise_key(samples.begin + index);
  }
  totals_.assign(totals_.size(), 0);
  update_worlds(false, [&](World& world, Workspace& workspace, int thread, std::int64_t* row) {
    SharedWorld& drawer = drawers_.get(thread, network_, out_arcs, context_, thread);
    drawer.enter_reach(samples.worlds.arc_key(world.sample), candidates_.members());
    const Sketch arcs = drawer.arcs();
    world.originals.assign(drawer.originals(), drawer.originals() + arcs.size);
    world.offsets.assign(arcs.offsets, arcs.offsets + arcs.size + 1);
    world.targets.assign(arcs.targets, arcs.targets + arcs.offsets[arcs.size]);
    world.cascade.set_arcs({arcs.size, world.offsets.data(), world.targets.data()});
    drawn_ += 4 * count{arcs.size} + world.targets.size();
    record(world, workspace, row);
  });
}

void ForwardWorlds::apply(Span<const Seed> changes) {
  if (changes.size() > most_replayed_changes) {
    for (const Seed& change : changes) {
      const Seed whole = with_fixed(change);
      seeded_[whole.at] = whole.items;
    }
    totals_.assign(totals_.size(), 0);
    return update_worlds(false, [&](World& world, Workspace& workspace, int, std::int64_t* row) {
      record(world, workspace, row);
    });
  }
  for (const Seed& change : changes) {
    const Seed whole = with_fixed(change);
    const ItemSet had = std::exchange(seeded_[whole.at], whole.items);
    const auto update = [&](World& world, Workspace& workspace, int, std::int64_t* row) {
      const LocalUsers users{workspace.users, world.originals.data()};
      add_gain(world, whole, had, workspace.replay.run(world.cascade, seeded_, whole, users),
               workspace, row);
      if (!world.cascade.is_cluttered()) return workspace.replay.keep(world.cascade);
      workspace.replay.record(world.cascade, seeded_, users);
    };
    update_worlds(worlds_.size() < brief_replays, update);
  }
}

void ForwardWorlds::add_gains(Span<const Seed> changes, count batches) {
  if (changes.empty()) return;
  const std::size_t width = units_.size();
  const count size = batches * changes.size() * width;
  context_.require_memory(
      network_.out_arcs_bytes() + bytes_ + 8 * size * static_cast<count>(context_.threads() + 1),
      "forward simulation", "fewer threads need less");
  const count replays = worlds_.size() * changes.size();
  // The pairs of a world and a change are numbered world by world, and a task takes a run of them.
  const auto add_run = [&](count begin, count end, int thread) {
    for (count pair = begin; pair < end;) {
      const World& world = worlds_[pair / changes.size()];
      Workspace& workspace = enter(world, thread);
      workspace.sums.resize(size);
      std::int64_t* rows = &workspace.sums[world.sample % batches * changes.size() * width];
      for (count index = pair % changes.size(); index < changes.size() && pair < end;
           ++index, ++pair) {
        const Seed whole = with_fixed(changes[index]);
        const Span<const node> touched = workspace.replay.try_out(
            world.cascade, seeded_, whole, {workspace.users, world.originals.data()});
        add_gain(world, whole, seeded_[whole.at], touched, workspace, rows + index * width);
      }
    }
    context_.count_samples(end - begin);
  };
  context_.parallel_ranges(replays, std::min(replays_per_task, 1 + replays / 16), add_run,
                           replays < brief_replays);
}

ForwardWorlds::Sums ForwardWorlds::take_sums(std::size_t size) {
  Sums total(size);
  workspaces_.for_each([&](Workspace& workspace) {
    for (std::size_t place = 0; place < workspace.sums.size(); ++place)
      total[place] += workspace.sums[place];
    workspace.sums.clear();
  });
  return total;
}

ForwardWorlds::Sums ForwardWorlds::gains(Span<const Seed> changes) {
  add_gains(changes, 1);
  return take_sums(changes.size() * units_.size());
}

ForwardWorlds::Sums ForwardWorlds::gains_over(const SampleRange& samples, Span<const Seed> changes,
                                              count batches) {
  if (batches == 0) throw InputError("there must be at least one batch");
  // A wave has a world for each thread, or more if they are surely small.
  const count wave = static_cast<count>(context_.threads()) * (1 + bit(14) / network_.num_nodes());
  Sums total(batches * changes.size() * units_.size());
  for (count first = samples.begin; first < samples.end; first += wave) {
    draw({samples.worlds, first, std::min(first + wave, samples.end)});
    add_gains(changes, batches);
    const Sums part = take_sums(total.size());
    for (std::size_t place = 0; place < total.size(); ++place) total[place] += part[place];
  }
  draw({samples.worlds, 0, 0});
  return total;
}

std::vector<double> forward_gains(const Network& network, const Catalog& catalog,
                                  const Allocation& allocation, Span<const node> nodes,
                                  ItemSet items, const SampleRange& samples, Context& context) {
  const ItemSet in_play = SeedTable({&allocation, 1}, network.num_nodes(), catalog).items() | items;
  if ((items & ~catalog.all_items()) != 0) throw InputError("an item is not in the catalog");
  ForwardWorlds model(network, catalog,
                      {{nodes.begin(), nodes.end()}, allocation, in_play, 0, {}, true}, context);
  std::vector<Seed> changes;
  for (const node v : nodes)
    for_each_bit(items, [&](unsigned item) { changes.push_back({model.index_of(v), bit(item)}); });
  const double scale = model.units()[0] / static_cast<double>(samples.end - samples.begin);
  std::vector<double> gains;
  for (const std::int64_t sum : model.gains_over(samples, changes))
    gains.push_back(static_cast<double>(sum) * scale);
  return gains;
}

}  // namespace welmax
