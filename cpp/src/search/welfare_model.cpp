#include "welmax/search/welfare_model.hpp"

#include "core/group_by_key.hpp"
#include "diffusion/depth_fold.hpp"
#include "diffusion/shortcuts.hpp"
#include "diffusion/tabled_users.hpp"

namespace welmax {
namespace {

/// This is enough to hide a task's overhead, and few enough to share one candidate among threads.
constexpr count sketches_per_task = 1024;
/// Fewer sketches than this take less time than waking the threads does.
constexpr count brief_work = 6000;
/// A cascade over this many arcs takes about as long as looking at a sketch does.
constexpr count arcs_per_look = 16;
constexpr Seed no_change{no_node, 0};

NodeIndex all_candidates(node num_nodes, Span<const node> candidates, const Allocation& fixed) {
  std::vector<node> nodes(candidates.begin(), candidates.end());
  for (const Seed& seed : fixed) nodes.push_back(seed.at);
  return {num_nodes, nodes};
}

void prefetch_contents(const PrunedSketch& sketch) {
  prefetch(sketch.roles.data());
  if (sketch.users == nullptr) return;
  prefetch(sketch.arcs.targets);
  for (std::size_t line = 0; line < 3; ++line)
    prefetch(reinterpret_cast<const char*>(sketch.users) + 64 * line);
}

void add_atomically(const std::vector<Worth>& sums, Worth* totals) {
  for (const Worth sum : sums) __atomic_fetch_add(totals++, sum, __ATOMIC_RELAXED);
}

PrunedSketches sketches_for(const Network& network, const Catalog& catalog,
                            const NodeIndex& candidates, const SearchSpace& space,
                            const UtilityTable& utilities, const SampleRange& samples,
                            Context& context) {
  catalog.check_users(network.num_nodes());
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
             space.enough_leaders, &utilities}};
  if (!shortcut::by_depths.applies(catalog))
    throw InputError("the search on shared worlds needs users who are alike");
  return PrunedSketches::of_shared_worlds(network, candidates, samples,
                                          space.visits_per_world.value_or(space.crowd_visits),
                                          context, groups_matter);
}

}  // namespace

/// The users of one sketch, where users differ. It answers for the root as a UtilityTable::World
/// does.
class WelfareModel::SketchUsers : public TabledUsers {
 public:
  SketchUsers(const WelfareModel& model, std::uint32_t sketch, NoiseWorld& user)
      : SketchUsers(model, *model.sketches_.kept()[sketch].users, user) {}

  Worth worth(ItemSet held) const { return model_.utilities_.worth(of(0, held), weight_, held); }
  Worth welfare(ItemSet held) const {
    return model_.utilities_.in_units(weight_ * utility(0, held));
  }
  Worth adopter() const { return std::llround(one_adopter * weight_); }
  ItemSet wanted(ItemSet held) const {
    return model_.catalog_.bundles().empty() ? 0 : of(0, model_.items_).wanted(held, model_.items_);
  }

 private:
  SketchUsers(const WelfareModel& model, const SketchedUsers& users, NoiseWorld& user)
      : TabledUsers(users.additions, users.catalogs, bit_width(model.items_), user),
        model_(model),
        weight_(users.weight) {}

  const WelfareModel& model_;
  double weight_;
};

WelfareModel::WelfareModel(const Network& network, Catalog catalog, const SearchSpace& space,
                           const SampleRange& samples, Context& context)
    : catalog_(std::move(catalog)),
      items_(space.items & catalog_.all_items()),
      counted_(space.counted),
      deadline_(network.deadline()),
      place_of_group_(network.audience().num_groups()),
      utilities_(catalog_, items_, samples.worlds.noise_key(0)),
      candidates_(all_candidates(network.num_nodes(), space.candidates, space.fixed)),
      sketches_(sketches_for(network, catalog_, candidates_, space, utilities_, samples, context)),
      fixed_(candidates_.size()),
      seeded_(candidates_.size()),
      outcomes_(sketches_.kept().size()),
      is_plain_(counted_ == 0 && space.counted_groups.empty() &&
                shortcut::alike_choices.applies(catalog_)),
      totals_(1 + popcount(counted_)) {
  for (const Group group : space.counted_groups) {
    place_of_group_.at(group) = totals_.size();
    totals_.push_back(0);
  }
  if (sketches_.kept().size() >= bit(32)) throw MemoryLimitError("there are too many sketches");
  index_sketches(context);
  std::vector<Seed> unchanged;
  for (const Seed& seed : space.fixed) {
    fixed_[candidates_.rank(seed.at)] |= seed.items;
    unchanged.push_back({candidates_.rank(seed.at), 0});
  }
  apply(unchanged, context);
}

void WelfareModel::index_sketches(Context& context) {
  const std::vector<PrunedSketch>& sketches = sketches_.kept();
  for (std::size_t index = 0; index < sketches.size(); ++index) {
    const PrunedSketch& sketch = sketches[index];
    outcomes_[index] = {};
    is_plain_ = is_plain_ && sketch.weight == 1;
    outcomes_[index].world = sketch.users != nullptr
                                 ? Outcome::own_users
                                 : static_cast<std::uint16_t>(utilities_.index_for(sketch.sample));
  }
  appearance_offsets_.assign(candidates_.size() + 2, 0);
  const auto room = [&](count size) { return (appearances_ = Array<Appearance>(size)).data(); };
  group_by_key(appearance_offsets_, room, [&](auto add) {
    for (std::uint32_t index = 0; index < sketches.size(); ++index) {
      if (index % 65536 == 0) context.checkpoint(0);
      const SketchedUsers* users = sketches[index].users;
      const ItemSet* carried = users == nullptr ? nullptr : users->carried;
      for (const CandidateVisit& visit : sketches[index].roles)
        add(visit.candidate,
            Appearance{index,
                       static_cast<std::uint16_t>(std::min(visit.depth, Outcome::last_round)),
                       static_cast<std::uint16_t>(carried == nullptr ? 0 : *carried++)});
    }
  });
}

Span<const WelfareModel::Appearance> WelfareModel::appearances(node candidate) const {
  const count begin = appearance_offsets_[candidate];
  return {appearances_.data() + begin, appearance_offsets_[candidate + 1] - begin};
}

std::vector<count> WelfareModel::costs() const {
  std::vector<count> sizes;
  for (node candidate = 0; candidate < candidates_.size(); ++candidate)
    sizes.push_back(appearances(candidate).size());
  for (const PrunedSketch& sketch : sketches_.kept())
    for (const CandidateVisit& visit :
         sketch.arcs.size == 0 ? Span<const CandidateVisit>() : sketch.roles)
      sizes[visit.candidate] += sketch.arcs.offsets[sketch.arcs.size] / arcs_per_look;
  return sizes;
}

Seed WelfareModel::with_fixed(const Seed& change) const {
  if (change.at >= fixed_.size() || ((change.items | fixed_[change.at]) & ~items_) != 0)
    throw InputError("a change names a candidate or an item that is not in play");
  return {change.at, change.items | fixed_[change.at]};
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

template <class Root>
void WelfareModel::add_gain(std::uint32_t sketch, ItemSet held, Worth* row,
                            const Root& root) const {
  const Outcome& now = outcomes_[sketch];
  const Worth weight = sketches_.kept()[sketch].weight;
  *row += weight * (root.worth(held) - now.worth);
  if (const Group group = sketches_.kept()[sketch].group;
      group != no_group && place_of_group_[group] != 0)
    row[place_of_group_[group]] += weight * (root.welfare(held) - root.welfare(now.held));
  for_each_bit(counted_, [&](unsigned item) {
    *++row += weight * root.adopter() *
              (static_cast<Worth>((held >> item) & 1) - static_cast<Worth>((now.held >> item) & 1));
  });
}

void WelfareModel::add_gain(std::uint32_t sketch, ItemSet held, Worth* row,
                            Workspace& workspace) const {
  if (held == outcomes_[sketch].held) return;
  if (has_own_users(sketch))
    return add_gain(sketch, held, row, SketchUsers(*this, sketch, workspace.user));
  add_gain(sketch, held, row, world_of(sketch));
}

template <class Users>
WelfareModel::Outcome WelfareModel::outcome(std::uint32_t sketch, const Seed& change,
                                            const Users& world, Workspace& workspace) const {
  const PrunedSketch& pruned = sketches_.kept()[sketch];
  // A seed's `at` is first its index in `roles`, and becomes its local number if the cascade must
  // run.
  Seed* seeds = room_for(workspace.seeds, pruned.roles.size());
  std::size_t size = 0;
  Outcome result;
  result.world = outcomes_[sketch].world;
  ItemSet common = ~ItemSet{0};
  for (node index = 0; index < pruned.roles.size(); ++index) {
    const node candidate = pruned.roles[index].candidate;
    const ItemSet items = candidate == change.at ? change.items : seeded_[candidate];
    seeds[size] = {index, items};
    size += items != 0 ? 1 : 0;
    result.present |= items;
    common &= items != 0 ? items : ~ItemSet{0};
  }
  const auto on_change = [&](ItemSet bundle, unsigned round) {
    const auto now = static_cast<std::uint8_t>(std::min(round, Outcome::last_round));
    result = {result.present,
              bundle,
              world.wanted(bundle),
              static_cast<std::int32_t>(world.worth(bundle)),
              result.held == 0 ? now : result.first_round,
              now,
              result.world};
    return (result.wanted & result.present) == 0;
  };
  if constexpr (std::is_same_v<Users, UtilityTable::World>) {
    // If all seeds have the same items, they all send one bundle, so only their depths matter.
    const bool depths_suffice = common == result.present || world.depths_suffice(result.present);
    if (depths_suffice || pruned.arcs.size == 0) {
      // Without the arcs, what a seed adopts by itself is assumed to come straight to the root.
      if (!depths_suffice)
        for (Seed& seed : Span(seeds, size)) seed.items = world.choose(seed.items, 0);
      DepthFold root;
      for (std::size_t index = 0; index < size; ++index) {
        root.hear(seeds[index].items, pruned.roles[seeds[index].at].depth, world);
        if (index + 1 < size && pruned.roles[seeds[index + 1].at].depth == root.depth) continue;
        if (root.held != result.held && on_change(root.held, root.depth)) break;
      }
      return result;
    }
  }
  for (Seed& seed : Span(seeds, size)) seed.at = pruned.roles[seed.at].local;
  workspace.cascade.root_bundle(pruned.arcs, {seeds, size}, world, on_change);
  return result;
}

WelfareModel::Outcome WelfareModel::outcome(std::uint32_t sketch, const Seed& change,
                                            Workspace& workspace) const {
  if (has_own_users(sketch))
    return outcome(sketch, change, SketchUsers(*this, sketch, workspace.user), workspace);
  return outcome(sketch, change, world_of(sketch), workspace);
}

std::optional<ItemSet> WelfareModel::held_from_outcome(Appearance place, const Seed& change) const {
  const Outcome& now = outcomes_[place.sketch];
  const ItemSet items = now.present | change.items;
  if (now.is_settled_before(place.depth) && (now.wanted & items) == 0) return now.held;
  if (has_own_users(place.sketch)) {
    // If only one item is seeded, `carried` tells whether it reaches the root.
    if (popcount(items) == 1 && change.items == items && items <= Appearance::known_items)
      return now.held | (place.carried & items);
    return std::nullopt;
  }
  const UtilityTable::World world = world_of(place.sketch);
  if (now.present == 0) return world.choose(change.items, 0);
  if ((seeded_[change.at] & ~change.items) != 0 || !world.depths_suffice(items))
    return std::nullopt;
  // Depths suffice, so the root ends with the best bundle that contains whatever it adopts first.
  if (now.held == 0 || place.depth > now.first_round) return world.choose(items, now.held);
  const bool is_tied = place.depth == now.first_round;
  if (is_tied && (now.round != now.first_round || now.round == Outcome::last_round))
    return std::nullopt;
  const ItemSet first = world.choose(change.items | (is_tied ? now.held : 0), 0);
  return first == 0 ? now.held : world.choose(items, first);
}

ItemSet WelfareModel::held_after(Appearance place, const Seed& change, Workspace& workspace) const {
  if (sketches_.kept()[place.sketch].arcs.size == 0) return held_by_depths(place.sketch, change);
  return outcome(place.sketch, change, workspace).held;
}

/// Returns the bundle that `outcome` would find in a sketch without arcs, but stops reading as soon
/// as that is settled.
ItemSet WelfareModel::held_by_depths(std::uint32_t sketch, const Seed& change) const {
  const UtilityTable::World world = world_of(sketch);
  const ItemSet items = outcomes_[sketch].present | change.items;
  DepthFold root;
  unsigned last_depth = no_deadline;
  for (const CandidateVisit& visit : sketches_.kept()[sketch].roles) {
    if (visit.depth > last_depth) break;
    const ItemSet seeded = visit.candidate == change.at ? change.items : seeded_[visit.candidate];
    if (const ItemSet sent = world.choose(seeded, 0); sent != 0) {
      root.hear(sent, visit.depth, world);
      last_depth =
          (world.wanted(root.held) & items & ~root.desired) == 0 ? visit.depth : no_deadline;
    }
  }
  return root.held;
}

void WelfareModel::add_gains(Span<const Appearance> places, Span<const Seed> changes, Worth* rows,
                             Workspace& workspace) const {
  const std::size_t width = totals_.size();
  auto& unclear = workspace.unclear;
  unclear.clear();
  for (std::size_t next = 0; next < places.size(); ++next) {
    const std::uint32_t far = places[std::min(next + 16, places.size() - 1)].sketch;
    prefetch(&outcomes_[far]);
    if (!is_plain_) prefetch(&sketches_.kept()[far]);
    const std::uint32_t sketch = places[next].sketch;
    for (std::uint32_t which = 0; which < changes.size(); ++which) {
      const std::optional<ItemSet> held = held_from_outcome(places[next], changes[which]);
      if (!held) {
        unclear.emplace_back(places[next], which);
      } else if (is_plain_) {
        rows[which] += world_of(sketch).worth(*held) - outcomes_[sketch].worth;
      } else {
        add_gain(sketch, *held, &rows[which * width], workspace);
      }
    }
  }
  const auto sketch_at = [&](std::size_t index) -> const PrunedSketch& {
    return sketches_.kept()[unclear[std::min(index, unclear.size() - 1)].first.sketch];
  };
  for (std::size_t next = 0; next < unclear.size(); ++next) {
    prefetch(&sketch_at(next + 16));
    prefetch_contents(sketch_at(next + 8));
    const auto [place, which] = unclear[next];
    add_gain(place.sketch, held_after(place, changes[which], workspace), &rows[which * width],
             workspace);
  }
}

std::vector<Worth> WelfareModel::gains(Span<const Seed> asked, Context& context) {
  struct Task {
    Span<const Seed> changes;
    Span<const Appearance> places;
  };
  std::vector<Seed> changes(asked.size());
  std::transform(asked.begin(), asked.end(), changes.begin(),
                 [&](const Seed& change) { return with_fixed(change); });
  count work = 0;
  const std::size_t width = totals_.size();
  std::vector<Task> tasks;
  std::vector<Worth> rows(changes.size() * width);
  for (std::size_t begin = 0, end = 0; begin < changes.size(); begin = end) {
    const node candidate = changes[begin].at;
    for (; end < changes.size() && changes[end].at == candidate; ++end)
      add_lone_gains(changes[end], &rows[end * width]);
    const Span<const Appearance> places = appearances(candidate);
    work += places.size() * (end - begin);
    for (count first = 0; first < places.size(); first += sketches_per_task)
      tasks.push_back(
          {{&changes[begin], end - begin},
           {&places[first], std::min<count>(sketches_per_task, places.size() - first)}});
  }
  PerThread<Workspace> workspaces(context);
  context.parallel_for(
      tasks.size(),
      [&](count index, int thread) {
        const auto& [tried, places] = tasks[index];
        context.count_samples(places.size());
        std::vector<Worth> sums(tried.size() * width);
        add_gains(places, tried, sums.data(), workspaces.get(thread, catalog_, deadline_));
        add_atomically(sums,
                       &rows[static_cast<std::size_t>(tried.data() - changes.data()) * width]);
      },
      work < brief_work);
  return rows;
}

template <class Sketches>
void WelfareModel::refresh(count size, Sketches sketch_at, Context& context) {
  PerThread<Workspace> workspaces(context);
  context.parallel_ranges(
      size, sketches_per_task / 2,
      [&](count begin, count end, int thread) {
        Workspace& workspace = workspaces.get(thread, catalog_, deadline_);
        std::vector<Worth> sums(totals_.size());
        for (count index = begin; index < end; ++index) {
          const std::uint32_t far = sketch_at(std::min(index + 12, end - 1));
          prefetch(&outcomes_[far]);
          prefetch(&sketches_.kept()[far]);
          prefetch_contents(sketches_.kept()[sketch_at(std::min(index + 5, end - 1))]);
          const Outcome fresh = outcome(sketch_at(index), no_change, workspace);
          add_gain(sketch_at(index), fresh.held, sums.data(), workspace);
          outcomes_[sketch_at(index)] = fresh;
        }
        add_atomically(sums, totals_.data());
      },
      size < brief_work / 2);
}

void WelfareModel::apply(Span<const Seed> changes, Context& context) {
  std::vector<node> changed;
  count affected = 0;
  for (const Seed& asked : changes) {
    const auto [candidate, items] = with_fixed(asked);
    if (items == seeded_[candidate]) continue;
    add_lone_gains({candidate, items}, totals_.data());
    seeded_[candidate] = items;
    changed.push_back(candidate);
    affected += appearances(candidate).size();
  }
  if (affected > outcomes_.size()) {
    refresh(
        outcomes_.size(), [](count index) { return static_cast<std::uint32_t>(index); }, context);
    return;
  }
  std::vector<std::uint32_t> sketches;
  for (const node candidate : changed) {
    sketches.clear();
    const Span<const Appearance> places = appearances(candidate);
    for (std::size_t next = 0; next < places.size(); ++next) {
      prefetch(&outcomes_[places[std::min(next + 16, places.size() - 1)].sketch]);
      Outcome& now = outcomes_[places[next].sketch];
      const ItemSet items = now.present | seeded_[candidate];
      if (now.is_settled_before(places[next].depth) && (now.wanted & items) == 0) {
        now.present = items;
      } else {
        sketches.push_back(places[next].sketch);
      }
    }
    refresh(sketches.size(), [&](count index) { return sketches[index]; }, context);
  }
}

}  // namespace welmax
