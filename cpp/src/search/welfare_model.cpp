#include "welmax/search/welfare_model.hpp"

#include <numeric>

namespace welmax {
namespace {

constexpr count sketches_per_task = 1024;
constexpr count brief_work = 6000;
constexpr Seed no_change{no_node, 0};

NodeIndex all_candidates(node num_nodes, Span<const node> candidates, const Allocation& fixed) {
  std::vector<node> nodes(candidates.begin(), candidates.end());
  for (const Seed& seed : fixed) nodes.push_back(seed.at);
  return {num_nodes, nodes};
}

}  // namespace

WelfareModel::WelfareModel(const Network& network, Catalog catalog, Span<const node> candidates,
                           const Allocation& fixed, ItemSet items, const Worlds& worlds,
                           count samples, Context& context, unsigned role_limit)
    : catalog_(std::move(catalog)),
      items_(items & catalog_.all_items()),
      tastes_(catalog_, items_, worlds.noise_key(0)),
      candidates_(all_candidates(network.num_nodes(), candidates, fixed)),
      sketches_(network, candidates_, worlds, samples, context, role_limit),
      unit_(tastes_.unit() * network.num_nodes() / static_cast<double>(samples)),
      fixed_(candidates_.size()),
      seeded_(candidates_.size()),
      outcomes_(sketches_.shared.size()) {
  if (sketches_.shared.size() >= bit(32)) throw MemoryLimitError("there are too many sketches");
  index_sketches();
  std::fill(outcomes_.begin(), outcomes_.end(), Outcome());
  std::vector<Seed> unchanged;
  for (const Seed& seed : fixed) {
    fixed_[candidates_.rank(seed.at)] |= seed.items;
    unchanged.push_back({candidates_.rank(seed.at), 0});
  }
  apply(unchanged, context);
}

void WelfareModel::index_sketches() {
  // Shifted by one, the row cursors end up as the offsets.
  appearance_offsets_.assign(candidates_.size() + 2, 0);
  for (const PrunedSketch& sketch : sketches_.shared)
    for (const Role& role : sketch.roles) ++appearance_offsets_[role.candidate + 2];
  std::partial_sum(appearance_offsets_.begin(), appearance_offsets_.end(),
                   appearance_offsets_.begin());
  appearances_ = Array<Appearance>(appearance_offsets_.back());
  for (std::uint32_t at = 0; at < sketches_.shared.size(); ++at)
    for (const Role& role : sketches_.shared[at].roles)
      appearances_[appearance_offsets_[role.candidate + 1]++] = {at, role.depth};
}

Span<const WelfareModel::Appearance> WelfareModel::appearances(node candidate) const {
  const count begin = appearance_offsets_[candidate];
  return {appearances_.data() + begin, appearance_offsets_[candidate + 1] - begin};
}

Seed WelfareModel::with_fixed(const Seed& change) const {
  if (change.at >= fixed_.size() || ((change.items | fixed_[change.at]) & ~items_) != 0)
    throw InputError("a change names a candidate or an item that is not in play");
  return {change.at, change.items | fixed_[change.at]};
}

Worth WelfareModel::mean_worth(ItemSet offered) {
  const auto [entry, is_new] = mean_worths_.try_emplace(offered & items_);
  if (is_new) entry->second = tastes_.mean_worth(entry->first);
  return entry->second;
}

WelfareModel::Outcome WelfareModel::outcome(std::uint32_t sketch, const Seed& change,
                                            Workspace& workspace) const {
  const PrunedSketch& own = sketches_.shared[sketch];
  const TasteTable::World world(tastes_, sketch & (tastes_.size() - 1));
  // Each seed is listed by its role's number at first, and by its local one if the cascade runs.
  Seed* seeds = room_for(workspace.seeds, own.roles.size());
  std::size_t size = 0;
  Outcome result;
  ItemSet common = ~ItemSet{0};
  for (node at = 0; at < own.roles.size(); ++at) {
    const node candidate = own.roles[at].candidate;
    const ItemSet items = candidate == change.at ? change.items : seeded_[candidate];
    seeds[size] = {at, items};
    size += items != 0 ? 1 : 0;
    result.present |= items;
    common &= items != 0 ? items : ~ItemSet{0};
  }
  const auto on_change = [&](ItemSet bundle, unsigned round) {
    result = {result.present, bundle, world.wanted(bundle),
              static_cast<std::int32_t>(world.worth(bundle)), round};
    return (result.wanted & result.present) == 0;
  };
  // Seeds that are all alike send one bundle, and nothing can come of it but itself.
  if (common == result.present || world.depths_suffice(result.present)) {
    ItemSet desired = 0;
    for (std::size_t at = 0; at < size; ++at) {
      desired |= seeds[at].items;
      const std::uint32_t depth = own.roles[seeds[at].at].depth;
      if (at + 1 < size && own.roles[seeds[at + 1].at].depth == depth) continue;
      const ItemSet bundle = world.choose(desired, result.held);
      if (bundle != result.held && on_change(bundle, depth)) break;
    }
    return result;
  }
  for (Seed& seed : Span(seeds, size)) seed.at = own.roles[seed.at].local;
  workspace.cascade.root_bundle(own.arcs, {seeds, size}, world, on_change);
  return result;
}

Worth WelfareModel::gain(Appearance place, const Seed& change, Workspace& workspace) const {
  const Outcome& now = outcomes_[place.sketch];
  const ItemSet items = now.present | change.items;
  // Nothing from this node can reach the root before the round that equals its depth.
  const bool too_late = now.held != 0 && place.depth > now.round;
  if (too_late && (now.wanted & items) == 0) return 0;
  const TasteTable::World world(tastes_, place.sketch & (tastes_.size() - 1));
  if (now.present == 0) return world.worth(world.choose(change.items, 0));
  if ((seeded_[change.at] & ~change.items) == 0 && world.depths_suffice(items)) {
    if (too_late || now.held == 0) return world.worth(world.choose(items, now.held)) - now.worth;
    if (items == now.held && popcount(items) == 1) return 0;
  }
  return outcome(place.sketch, change, workspace).worth - now.worth;
}

std::vector<Worth> WelfareModel::gains(Span<const Seed> asked, Context& context) {
  struct Task {
    Span<const Seed> changes;
    Span<const Appearance> places;
  };
  std::vector<Seed> changes(asked.size());
  std::transform(asked.begin(), asked.end(), changes.begin(),
                 [&](const Seed& change) { return with_fixed(change); });
  const count work_before = work_;
  std::vector<Task> tasks;
  std::vector<std::atomic<Worth>> sums(changes.size());
  for (std::size_t begin = 0, end = 0; begin < changes.size(); begin = end) {
    const node candidate = changes[begin].at;
    const auto alone = static_cast<Worth>(sketches_.alone[candidate]);
    for (; end < changes.size() && changes[end].at == candidate; ++end)
      sums[end] = alone * (mean_worth(changes[end].items) - mean_worth(seeded_[candidate]));
    const Span<const Appearance> places = appearances(candidate);
    work_ += places.size() * (end - begin);
    for (count first = 0; first < places.size(); first += sketches_per_task)
      tasks.push_back(
          {{&changes[begin], end - begin},
           {&places[first], std::min<count>(sketches_per_task, places.size() - first)}});
  }
  PerThread<Workspace> workspaces(context);
  context.parallel_for(
      tasks.size(),
      [&](count at, int thread) {
        const auto& [own, places] = tasks[at];
        Workspace& workspace = workspaces.get(thread);
        std::vector<Worth> totals(own.size());
        for (std::size_t next = 0; next < places.size(); ++next) {
          const std::uint32_t far = places[std::min(next + 16, places.size() - 1)].sketch;
          prefetch(&outcomes_[far]);
          prefetch(&sketches_.shared[far]);
          prefetch(
              sketches_.shared[places[std::min(next + 6, places.size() - 1)].sketch].roles.data());
          for (std::size_t which = 0; which < own.size(); ++which)
            totals[which] += gain(places[next], own[which], workspace);
        }
        const auto first = static_cast<std::size_t>(own.data() - changes.data());
        for (std::size_t which = 0; which < own.size(); ++which)
          sums[first + which] += totals[which];
      },
      work_ - work_before < brief_work);
  return {sums.begin(), sums.end()};
}

template <class Sketches>
void WelfareModel::refresh(count size, Sketches sketch_at, Context& context) {
  PerThread<Workspace> workspaces(context);
  std::atomic<Worth> change{0};
  context.parallel_ranges(
      size, sketches_per_task / 2,
      [&](count begin, count end, int thread) {
        Workspace& workspace = workspaces.get(thread);
        Worth sum = 0;
        for (count at = begin; at < end; ++at) {
          const std::uint32_t far = sketch_at(std::min(at + 12, end - 1));
          prefetch(&outcomes_[far]);
          prefetch(&sketches_.shared[far]);
          prefetch(sketches_.shared[sketch_at(std::min(at + 5, end - 1))].roles.data());
          const Outcome fresh = outcome(sketch_at(at), no_change, workspace);
          sum += fresh.worth - std::exchange(outcomes_[sketch_at(at)], fresh).worth;
        }
        change += sum;
      },
      size < brief_work / 2);
  total_ += change;
  work_ += size;
}

void WelfareModel::apply(Span<const Seed> changes, Context& context) {
  std::vector<node> changed;
  count affected = 0;
  for (const Seed& asked : changes) {
    const auto [candidate, items] = with_fixed(asked);
    const ItemSet before = std::exchange(seeded_[candidate], items);
    if (items == before) continue;
    total_ +=
        static_cast<Worth>(sketches_.alone[candidate]) * (mean_worth(items) - mean_worth(before));
    changed.push_back(candidate);
    affected += appearances(candidate).size();
  }
  if (affected > outcomes_.size()) {
    refresh(outcomes_.size(), [](count at) { return static_cast<std::uint32_t>(at); }, context);
    return;
  }
  for (const node candidate : changed) {
    const Span<const Appearance> places = appearances(candidate);
    refresh(places.size(), [&](count at) { return places[at].sketch; }, context);
  }
}

}  // namespace welmax
