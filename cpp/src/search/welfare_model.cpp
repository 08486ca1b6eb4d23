#include "welmax/search/welfare_model.hpp"

#include "core/group_by_key.hpp"
#include "diffusion/depth_fold.hpp"
#include "diffusion/shortcuts.hpp"
#include "sketch_users.hpp"

namespace welmax {
namespace {

/// A cascade over this many arcs takes about as long as looking at a sketch does.
constexpr count arcs_per_look = 16;

NodeIndex all_candidates(node num_nodes, Span<const node> candidates, const Allocation& fixed) {
  std::vector<node> nodes(candidates.begin(), candidates.end());
  for (const Seed& seed : fixed) nodes.push_back(seed.at);
  return {num_nodes, nodes};
}

PrunedSketches sketches_for(const Network& network, const Catalog& catalog,
                            const NodeIndex& candidates, const SearchSpace& space,
                            const UtilityTable& utilities, const SampleRange& samples,
                            Context& context) {
  catalog.check_users(network.num_nodes());
  if (!shortcut::tabled_users.applies(catalog))
    throw InputError("the search on sketches does not allow for how these users behave");
  const Seats seats(catalog.behaviour(), space.items & catalog.all_items());
  const bool groups_matter = !space.counted_groups.empty();
  const bool are_alike = shortcut::alike_choices.applies(catalog);
  if (!space.visits_per_world && space.crowd_visits == 0)
    return {network,
            candidates,
            samples,
            context,
            space.role_limit,
            {space.leaders, groups_matter, space.thinned_from, are_alike ? nullptr : &catalog,
             space.items & catalog.all_items(), catalog.may_need_sketches(space.items),
             space.enough_leaders, &utilities, seats}};
  if (!shortcut::kinds_of_users.applies(catalog))
    throw InputError("the search on shared worlds needs users who are alike");
  return PrunedSketches::of_shared_worlds(
      network, candidates, samples, space.visits_per_world.value_or(space.crowd_visits), context,
      groups_matter, are_alike ? nullptr : &catalog, seats);
}

}  // namespace

/// One thread's buffers for running one cascade at a time.
struct WelfareModel::Workspace {
  Workspace(const Catalog& catalog, unsigned deadline) : cascade(deadline), user(catalog) {}

  Cascade cascade;
  std::vector<Seed> seeds;
  NoiseWorld user;
};

WelfareModel::WelfareModel(const Network& network, Catalog catalog, const SearchSpace& space,
                           const SampleRange& samples, Context& context,
                           Span<const std::string_view> packed)
    : catalog_(std::move(catalog)),
      items_(space.items & catalog_.all_items()),
      counted_(space.counted),
      deadline_(network.deadline()),
      utilities_(catalog_, items_, samples.worlds.noise_key(0)),
      candidates_(all_candidates(network.num_nodes(), space.candidates, space.fixed)),
      seats_(catalog_.behaviour(), items_),
      sketches_(
          packed.empty()
              ? sketches_for(network, catalog_, candidates_, space, utilities_, samples, context)
              : PrunedSketches::unpacked(packed, candidates_, catalog_, items_, context)),
      fixed_(candidates_.size()),
      seeded_(candidates_.size() * seats_.each()),
      outcomes_(sketches_.kept().size()),
      sated_after_(outcomes_.size(), last_round),
      is_listed_(outcomes_.size()),
      totals_(1 + popcount(counted_) + space.counted_groups.size()) {
  if (sketches_.kept().size() >= bit(32)) throw MemoryLimitError("there are too many sketches");
  index_sketches(space, network.audience().num_groups(), context);
  std::vector<Seed> unchanged;
  for (const Seed& seed : space.fixed) {
    fixed_[candidates_.rank(seed.at)] |= seed.items;
    unchanged.push_back({candidates_.rank(seed.at), 0});
  }
  apply(unchanged, context);
}

void WelfareModel::index_sketches(const SearchSpace& space, std::size_t num_groups,
                                  Context& context) {
  std::vector<std::uint32_t> place_of_group(num_groups);
  std::uint32_t place = popcount(counted_);
  for (const Group group : space.counted_groups) place_of_group.at(group) = ++place;
  const std::vector<PrunedSketch>& sketches = sketches_.kept();
  for (std::size_t index = 0; index < sketches.size(); ++index) {
    const PrunedSketch& sketch = sketches[index];
    Outcome& outcome = outcomes_[index] = {};
    outcome.world = sketch.users != nullptr
                        ? Outcome::own_users
                        : static_cast<std::uint16_t>(utilities_.index_for(sketch.sample));
    outcome.weight = sketch.weight;
    outcome.place_of_group = sketch.group == no_group ? 0 : place_of_group[sketch.group] & ~0U >> 1;
    outcome.is_simple = sketch.users == nullptr &&
                        UtilityTable::World(utilities_, outcome.world).depths_suffice(items_);
  }
  appearance_offsets_.assign(seeded_.size() + 2, 0);
  const auto room = [&](count size) { return (appearances_ = Array<Appearance>(size)).data(); };
  group_by_key(appearance_offsets_, room, [&](auto add) {
    for (std::uint32_t index = 0; index < sketches.size(); ++index) {
      if (index % 65536 == 0) context.checkpoint(0);
      for (const CandidateVisit& visit : sketches[index].roles)
        add(visit.candidate, Appearance{index, visit.depth});
    }
  });
}

Span<const WelfareModel::Appearance> WelfareModel::appearances(node candidate) const {
  const count begin = appearance_offsets_[candidate];
  return {appearances_.data() + begin, appearance_offsets_[candidate + 1] - begin};
}

std::vector<count> WelfareModel::costs() const {
  std::vector<count> sizes(candidates_.size());
  for (node seat = 0; seat < seeded_.size(); ++seat)
    sizes[seats_.rank_of(seat)] += appearances(seat).size();
  for (const PrunedSketch& sketch : sketches_.kept())
    for (const CandidateVisit& visit :
         sketch.arcs.size == 0 ? Span<const CandidateVisit>() : sketch.roles)
      sizes[seats_.rank_of(visit.candidate)] +=
          sketch.arcs.offsets[sketch.arcs.size] / arcs_per_look;
  return sizes;
}

std::vector<Seed> WelfareModel::at_seats(Span<const Seed> changes) const {
  std::vector<Seed> seated;
  for (node own = 0; own < seats_.each(); ++own) {
    for (const auto& [at, items] : changes) {
      if (at >= fixed_.size() || ((items | fixed_[at]) & ~items_) != 0)
        throw InputError("a change names a candidate or an item that is not in play");
      const node seat = at * seats_.each() + own;
      seated.push_back({seat, (items | fixed_[at]) & seats_.items_in(candidates()[at], seat)});
    }
  }
  return seated;
}

const std::vector<Worth>& WelfareModel::mean_row(ItemSet offered) {
  offered &= items_;
  std::vector<Worth>& row = mean_rows_[offered];
  if (!row.empty()) return row;
  row.push_back(utilities_.mean_worth(offered));
  for_each_bit(counted_,
               [&](unsigned item) { row.push_back(utilities_.mean_adopters(offered, item)); });
  row.resize(totals_.size());
  return row;
}

void WelfareModel::add_lone_gains(const Seed& change, Worth* row) {
  const std::vector<Worth>& before = mean_row(seeded_[change.at]);
  const std::vector<Worth>& after = mean_row(change.items);
  for (std::size_t index = 0; index < totals_.size(); ++index)
    row[index] += static_cast<Worth>(sketches_.alone[change.at]) * (after[index] - before[index]);
}

template <class Users>
void WelfareModel::recompute(std::uint32_t sketch, const Users& users, Worth* row,
                             Workspace& workspace) {
  const PrunedSketch& pruned = sketches_.kept()[sketch];
  // A seed's `at` is first its index in `roles`, and becomes its local number if the cascade must
  // run.
  Seed* seeds = room_for(workspace.seeds, pruned.roles.size());
  std::size_t size = 0;
  Outcome fresh = outcomes_[sketch];
  fresh.present = fresh.held = 0;
  for (node index = 0; index < pruned.roles.size(); ++index) {
    const ItemSet items = seeded_[pruned.roles[index].candidate];
    seeds[size] = {index, items};
    size += items != 0 ? 1 : 0;
    fresh.present |= items;
  }
  ItemSet wanted = items_;
  const auto on_change = [&](ItemSet bundle, unsigned round) {
    fresh.round = static_cast<std::uint8_t>(std::min<unsigned>(round, last_round));
    if (std::exchange(fresh.held, bundle) == 0) fresh.first_round = fresh.round;
    wanted = users.wanted(bundle);
    return (wanted & fresh.present) == 0;
  };
  if (pruned.arcs.size != 0 && size != 0) {
    for (Seed& seed : Span(seeds, size)) seed.at = pruned.roles[seed.at].local;
    workspace.cascade.root_bundle(pruned.arcs, {seeds, size}, users, on_change);
  } else if constexpr (std::is_same_v<Users, UtilityTable::World>) {
    // Without the arcs, what a seed adopts by itself is taken to come straight to the root.
    DepthFold root;
    for (std::size_t index = 0; index < size; ++index) {
      root.hear(users.choose(seeds[index].items, 0), pruned.roles[seeds[index].at].depth, users);
      if (index + 1 < size && pruned.roles[seeds[index + 1].at].depth == root.depth) continue;
      if (root.held != fresh.held && on_change(root.held, root.depth)) break;
    }
  }
  sated_after_[sketch] = fresh.held != 0 && wanted == 0 ? fresh.round : last_round;
  if (fresh.held != outcomes_[sketch].held) {
    add_gain(outcomes_[sketch], fresh.held, users, row);
    fresh.worth = static_cast<std::int32_t>(users.worth(fresh.held));
  }
  outcomes_[sketch] = fresh;
}

void WelfareModel::refresh(Span<const std::uint32_t> sketches, Context& context) {
  PerThread<Workspace> workspaces(context);
  context.parallel_ranges(
      sketches.size(), sketches_per_task / 2,
      [&](count begin, count end, int thread) {
        Workspace& workspace = workspaces.get(thread, catalog_, deadline_);
        std::vector<Worth> sums(totals_.size());
        for_each_listed({&sketches[begin], end - begin}, sketches_.kept().data(), outcomes_.data(),
                        [&](std::uint32_t sketch) {
                          with_users(sketch, workspace.user, [&](const auto& users) {
                            recompute(sketch, users, sums.data(), workspace);
                          });
                        });
        add_atomically(sums, totals_.data());
      },
      sketches.size() < brief_sketches / 2);
}

void WelfareModel::apply(Span<const Seed> changes, Context& context) {
  std::vector<node> changed;
  for (const auto& [candidate, items] : at_seats(changes)) {
    if (items == seeded_[candidate]) continue;
    add_lone_gains({candidate, items}, totals_.data());
    seeded_[candidate] = items;
    changed.push_back(candidate);
  }
  std::vector<std::uint32_t> stale;
  for (const node candidate : changed) {
    const Span<const Appearance> places = appearances(candidate);
    for (std::size_t next = 0; next < places.size(); ++next) {
      prefetch(&outcomes_[places[std::min(next + 16, places.size() - 1)].sketch]);
      const std::uint32_t sketch = places[next].sketch;
      if (is_listed_[sketch] != 0) continue;
      if (is_too_far(places[next], seeded_[candidate])) {
        outcomes_[sketch].present |= seeded_[candidate];
      } else {
        stale.push_back(sketch);
        is_listed_[sketch] = 1;
      }
    }
  }
  for (const std::uint32_t sketch : stale) is_listed_[sketch] = 0;
  refresh(stale, context);
}

}  // namespace welmax
