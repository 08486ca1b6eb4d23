#include "welmax/search/pruned_sketches.hpp"

#include "diffusion/carried_items.hpp"

namespace welmax {
namespace {

/// Draws and prunes sketches on one thread.
class Pruner {
 public:
  Pruner(const Upstream& upstream, const NodeIndex& candidates, const CandidateLimit& limit,
         const SketchOptions& options, const NoiseSampler* noise, Context& context, int thread)
      : alone(candidates.size() * options.seats.each()),
        deadline_(upstream.deadline),
        audience_(upstream.audience),
        candidates_(candidates),
        limit_(limit),
        options_(options),
        walk_(upstream, context, thread, options.arcs_matter || noise != nullptr) {
    if (noise != nullptr) lanes_.emplace(*options.catalog, options.items, noise);
  }

  /// Appends the sketches of samples begin to end - 1 to `kept`, and returns the bytes that they
  /// take.
  count draw(const Worlds& worlds, count begin, count end, Arena& arena,
             std::vector<PrunedSketch>& kept) {
    bytes_ = 0;
    walk_.for_each_batch(begin, end, [&](count first, unsigned size) {
      const Weights weights = walk(worlds, first, size);
      if (options_.arcs_matter) cutter_.load(walk_);
      for (unsigned lane = 0; lane < size; ++lane) {
        if (visits_[lane].empty() || weights[lane] == 0) continue;
        if (is_personal() && !carried_items_.is_reached(lane)) continue;
        const node root = walk_.nodes()[lane];
        const Group group = options_.groups_matter ? audience_.group(root) : no_group;
        forget_arcs();
        const bool differs = lanes_ && has_own_users(lane);
        if (differs && !is_personal()) enter(lane, worlds, first + lane);
        if (!differs && visits_[lane].size() == 1 && group == no_group) {
          alone[visits_[lane][0].candidate] += weights[lane];
          continue;
        }
        const bool paths_matter =
            differs || (options_.arcs_matter && !depths_suffice(first + lane));
        if (paths_matter && order_.empty()) prune(lane);
        if (differs && !find_users(lane)) continue;
        const bool keeps_users = differs && needs_own_users();
        if (!keeps_users && depths_suffice(first + lane)) forget_arcs();
        kept.push_back(keep(first + lane, lane, weights[lane], group, arena));
        if (keeps_users) kept.back().users = keep_users(lane, arena);
      }
    });
    return bytes_;
  }

  std::vector<count> alone;

 private:
  using Weights = std::array<std::uint32_t, max_lanes>;

  bool is_personal() const { return lanes_ && options_.catalog->has_personal_parts(); }

  /// Whether a sample's shared noise is that of its world in the utility table.
  bool uses_table() const { return options_.utilities != nullptr && !is_personal(); }

  /// Whether users who are alike need no arcs in this sample's world.
  bool depths_suffice(count sample) const {
    const UtilityTable* table = options_.utilities;
    return table != nullptr &&
           UtilityTable::World(*table, table->index_for(sample)).depths_suffice(options_.items);
  }

  void forget_arcs() {
    order_.clear();
    offsets_.clear();
    targets_.clear();
  }

  void enter(unsigned lane, const Worlds& worlds, count sample) {
    const node root = walk_.nodes()[lane];
    if (uses_table()) {
      const UtilityTable& table = *options_.utilities;
      const std::size_t index = table.index_for(sample);
      lanes_->enter(lane, root, worlds.noise_key(sample), table.noise(index), table.weight(index));
    } else {
      lanes_->enter(lane, root, worlds.noise_key(sample));
    }
  }

  /// Walks a batch, lists each lane's candidates in `visits_`, and returns the lanes' weights. A
  /// lane that is thinned out weighs 0.
  Weights walk(const Worlds& worlds, count first, unsigned size) {
    for (unsigned lane = 0; lane < size; ++lane) visits_[lane].clear();
    std::array<CandidateLimit::Met, max_lanes> met{};
    // The rest of the depth may hold more arcs out of the candidates that were met.
    const Stop when_full = options_.arcs_matter ? Stop::after_depth : Stop::at_once;
    const auto meet = [&](unsigned lane, node v, unsigned depth) {
      if (limit_.is_reached(met[lane])) return when_full;
      const node seat =
          options_.seats.seat_in(v, candidates_.rank(v), worlds.noise_key(first + lane));
      if (seat == no_node) return Stop::no;
      visits_[lane].push_back({seat, 0, depth});
      return limit_.add(met[lane], candidates_.rank(v)) ? when_full : Stop::no;
    };
    const auto after_depth = [&] {
      if (!is_personal()) return;
      for (unsigned lane = 0; walk_.level_begin() == 0 && lane < size; ++lane)
        enter(lane, worlds, first + lane);
      carried_items_.follow(walk_, *lanes_, {}, options_.items,
                            [&](node v) { return candidates_.picks_out(v) ? options_.items : 0; });
    };
    Weights weights;
    weights.fill(1);
    if (options_.thinned_from == 0) {
      walk_.run(worlds, first, size, candidates_, meet, nullptr, after_depth);
      return weights;
    }
    std::array<count, max_lanes> sizes{};
    std::array<count, max_lanes> most{};
    for (unsigned lane = 0; lane < size; ++lane)
      most[lane] = options_.thinned_from
                   << lowest_bit(welmax::draw(worlds.root_coin(first + lane), 1) | bit(30));
    const auto count_and_meet = [&](unsigned lane, node v, unsigned depth) {
      if (++sizes[lane] > most[lane]) return Stop::at_once;
      return candidates_.picks_out(v) ? meet(lane, v, depth) : Stop::no;
    };
    walk_.run(worlds, first, size, EveryNode(), count_and_meet, nullptr, after_depth);
    for (unsigned lane = 0; lane < size; ++lane)
      weights[lane] =
          sizes[lane] > most[lane] ? 0 : 1U << bit_width((sizes[lane] - 1) / options_.thinned_from);
    return weights;
  }

  /// Whether the sketch's users differ. If only holders make users differ, most sketches have none
  /// on their paths; finding that out prunes the sketch.
  bool has_own_users(unsigned lane) {
    const Catalog& catalog = *options_.catalog;
    if (is_personal()) return true;
    prune(lane);
    return std::any_of(order_.begin(), order_.end(), [&](node local) {
      return &catalog.chosen_from_by(cutter_.nodes(lane)[local]) != &catalog;
    });
  }

  /// Computes the users of the sketch that was last pruned. Returns false if no candidate could
  /// send its root anything.
  bool find_users(unsigned lane) {
    const ItemSet items = options_.items;
    const unsigned width = bit_width(items);
    const UserWorld& world = lanes_->users(lane);
    additions_.resize(order_.size() * width);
    alone_.resize(order_.size());
    at_all_.resize(order_.size());
    catalogs_.resize(options_.catalog->holders_catalogs().empty() ? 0 : order_.size());
    for (std::size_t local = 0; local < order_.size(); ++local) {
      const NoiseWorld& user = world.of(cutter_.nodes(lane)[order_[local]], items);
      for_each_bit(items,
                   [&](unsigned item) { additions_[local * width + item] = user.noise(item); });
      if (!catalogs_.empty()) catalogs_[local] = &user.catalog();
      alone_[local] = user.adoptable(items);
      at_all_[local] = alone_[local] | user.held_in_bundles(items & ~alone_[local], items);
    }
    if (carry(at_all_, lane) == 0) return false;
    if (std::count(at_all_.begin(), at_all_.end(), 0) != 0) close_dead_ends(lane);
    return true;
  }

  /// Removes the arcs of the users who can hold nothing, since they neither pass an item on nor
  /// block one. Some candidates are then further from the root, and those cut off are dropped.
  void close_dead_ends(unsigned lane) {
    std::uint32_t kept = 0;
    for (std::uint32_t u = 0, arc = 0; u < order_.size(); offsets_[++u] = kept)
      for (; arc < offsets_[u + 1]; ++arc)
        if (at_all_[u] != 0 && at_all_[targets_[arc]] != 0) targets_[kept++] = targets_[arc];
    targets_.resize(kept);
    const auto cut_off = static_cast<std::uint32_t>(order_.size());
    depths_.assign(order_.size(), cut_off);
    depths_[0] = 0;
    for (bool has_changed = true; std::exchange(has_changed, false);) {
      for (std::size_t u = order_.size(); u-- > 1;) {
        for (std::uint32_t arc = offsets_[u]; arc < offsets_[u + 1]; ++arc) {
          has_changed |= depths_[targets_[arc]] + 1 < depths_[u];
          depths_[u] = std::min(depths_[u], depths_[targets_[arc]] + 1);
        }
      }
    }
    std::vector<CandidateVisit>& visits = visits_[lane];
    for (CandidateVisit& visit : visits) visit.depth = depths_[visit.local];
    std::sort(visits.begin(), visits.end(), [](const auto& first, const auto& second) {
      return std::pair(first.depth, first.local) < std::pair(second.depth, second.local);
    });
    while (visits.back().depth == cut_off || visits.back().depth > deadline_) visits.pop_back();
  }

  /// Whether some user of the sketch that was last pruned is unlike those of the utility table, and
  /// could hold anything.
  bool needs_own_users() const {
    if (!uses_table()) return true;
    for (std::size_t local = 0; local < order_.size(); ++local)
      if (at_all_[local] != 0 && catalogs_[local] != options_.catalog) return true;
    return false;
  }

  /// Sets `reach_` to the items that travel from each node to the root by the deadline, if
  /// each node u passes on only the items passed[u]. Returns those that do from any candidate.
  ItemSet carry(const std::vector<ItemSet>& passed, unsigned lane) {
    reach_.assign(order_.size(), 0);
    reach_[0] = passed[0];
    for (unsigned round = 0; round != deadline_; ++round) {
      const ItemSet* known = deadline_ == no_deadline ? reach_.data() : (before_ = reach_).data();
      ItemSet news = 0;
      for (std::size_t u = order_.size(); u-- > 1;) {
        ItemSet onward = 0;
        for (std::uint32_t arc = offsets_[u]; arc < offsets_[u + 1]; ++arc)
          onward |= known[targets_[arc]] & passed[u];
        news |= onward & ~std::exchange(reach_[u], reach_[u] | onward);
      }
      if (news == 0) break;
    }
    ItemSet any = 0;
    for (const CandidateVisit& visit : visits_[lane]) any |= reach_[visit.local];
    return any;
  }

  /// Keeps only the root and what the candidates reach, and renumbers those nodes. The result is in
  /// `order_`, `offsets_` and `targets_`.
  void prune(unsigned lane) {
    const Sketch whole = cutter_.cut(lane);
    const Span<const node> nodes = cutter_.nodes(lane);
    std::vector<CandidateVisit>& visits = visits_[lane];
    renumbered_.assign(whole.size, no_node);
    order_.clear();
    const auto number = [&](node old) {
      if (renumbered_[old] == no_node) {
        renumbered_[old] = static_cast<node>(order_.size());
        order_.push_back(old);
      }
      return renumbered_[old];
    };
    number(0);
    // The walk met the candidates in the order in which the sketch numbers them.
    node old = 0;
    for (CandidateVisit& visit : visits) {
      while (nodes[old] != candidates_.members()[options_.seats.rank_of(visit.candidate)]) ++old;
      visit.local = number(old);
    }
    offsets_.assign(1, 0);
    targets_.clear();
    for (std::size_t next = 0; next < order_.size(); ++next) {
      // The root's own out-arcs are kept, since what it passes on can complete a bundle elsewhere,
      // which then comes back to it.
      node previous = order_[next];
      for (const node v : whole.told_by(order_[next]))
        if (v != order_[next] && v != std::exchange(previous, v)) targets_.push_back(number(v));
      offsets_.push_back(static_cast<std::uint32_t>(targets_.size()));
    }
  }

  PrunedSketch keep(count sample, unsigned lane, std::uint32_t weight, Group group, Arena& arena) {
    const auto copy = [&](const auto& values) { return arena.copy(values.data(), values.size()); };
    const std::vector<CandidateVisit>& visits = visits_[lane];
    // The search adds 40 bytes for each sketch and 12 for each visit.
    bytes_ += 4 * (offsets_.size() + targets_.size()) + 24 * visits.size() +
              2 * sizeof(PrunedSketch) + 40;
    const CandidateVisit* own_visits = copy(visits);
    return {{static_cast<node>(order_.size()), copy(offsets_), copy(targets_)},
            {own_visits, visits.size()},
            sample,
            weight,
            group};
  }

  const SketchedUsers* keep_users(unsigned lane, Arena& arena) {
    if (alone_ != at_all_) carry(alone_, lane);
    carried_.clear();
    for (const CandidateVisit& visit : visits_[lane]) carried_.push_back(reach_[visit.local]);
    const auto copy = [&](const auto& values) { return arena.copy(values.data(), values.size()); };
    bytes_ += sizeof(SketchedUsers) +
              8 * (additions_.size() + carried_.size() + catalogs_.size() + alone_.size());
    // What is read most comes first.
    auto* users = arena.take<SketchedUsers>(1);
    const ItemSet* carried = copy(carried_);
    const ItemSet* adoptable = copy(alone_);
    *users = {lanes_->weight(lane), copy(additions_), carried,
              catalogs_.empty() ? nullptr : copy(catalogs_), adoptable};
    return users;
  }

  unsigned deadline_;
  const Audience& audience_;
  const NodeIndex& candidates_;
  const CandidateLimit& limit_;
  const SketchOptions& options_;
  /// This is set only if users differ.
  std::optional<LaneWorlds> lanes_;
  CarriedItems carried_items_;
  ReverseWalk walk_;
  SketchCutter cutter_;
  std::array<std::vector<CandidateVisit>, max_lanes> visits_;
  std::vector<node> renumbered_;
  std::vector<node> order_;
  std::vector<std::uint32_t> offsets_;
  std::vector<node> targets_;
  /// Where users differ, these have entries for each node of the pruned sketch. `alone_` is the
  /// items that it adopts alone, and `at_all_` adds those that it could adopt in a bundle.
  std::vector<double> additions_;
  std::vector<const Catalog*> catalogs_;
  std::vector<ItemSet> alone_;
  std::vector<ItemSet> at_all_;
  std::vector<ItemSet> reach_;
  std::vector<ItemSet> before_;
  std::vector<ItemSet> carried_;
  std::vector<std::uint32_t> depths_;
  count bytes_ = 0;
};

}  // namespace

PrunedSketches::PrunedSketches(const Network& network, const NodeIndex& candidates,
                               const SampleRange& range, Context& context, unsigned visit_limit,
                               const SketchOptions& options)
    : PrunedSketches(candidates, options.seats, context) {
  const Upstream upstream = network.upstream(context);
  const count samples = range.end - range.begin;
  const count grain = sample_grain(samples, context);
  std::vector<std::vector<PrunedSketch>> parts(ceil_div(samples, grain));
  const CandidateLimit limit(candidates, options.leaders, visit_limit, options.enough_leaders);
  std::optional<NoiseSampler> noise;
  if (options.catalog != nullptr) noise.emplace(*options.catalog, options.items);
  PerThread<Pruner> pruners(context);
  std::atomic<count> bytes{0};
  context.parallel_ranges(samples, grain, [&](count begin, count end, int thread) {
    Pruner& pruner = pruners.get(thread, upstream, candidates, limit, options,
                                 noise ? &*noise : nullptr, context, thread);
    bytes += pruner.draw(range.worlds, range.begin + begin, range.begin + end,
                         arenas_[static_cast<std::size_t>(thread)], parts[begin / grain]);
    require_room(bytes, context);
  });
  append(parts);
  pruners.for_each([&](const Pruner& pruner) { add_alone(pruner.alone); });
}

void PrunedSketches::require_room(count bytes, Context& context) {
  context.require_memory(bytes, "the sketches", "a larger epsilon or smaller budgets need fewer");
}

void PrunedSketches::append(std::vector<std::vector<PrunedSketch>>& parts) {
  for (auto& part : parts) {
    shared.insert(shared.end(), part.begin(), part.end());
    part = {};
  }
}

void PrunedSketches::add_alone(const std::vector<count>& roots) {
  for (std::size_t candidate = 0; candidate < alone.size(); ++candidate)
    alone[candidate] += roots[candidate];
}

}  // namespace welmax
