// WelfareModel::gains. It first goes through each candidate's appearances, where the depths or the
// cached outcome settle most sketches. The others are listed, and each is then read once for all
// the changes in it. Where it has arcs, those are the variants of one cascade.
#include "diffusion/cascade_variants.hpp"
#include "nearest_seeds.hpp"
#include "sketch_users.hpp"

namespace welmax {

/// One thread's part of one call.
class WelfareModel::Gains {
 public:
  /// The changes that were asked for, with a linked list of those at each candidate.
  struct Changes {
    std::vector<Seed> all;
    std::vector<std::uint32_t> first_at;
    std::vector<std::uint32_t> next;
  };
  static constexpr std::uint32_t no_change = ~0U;

  Gains(WelfareModel& model, const Changes& changes, Context& context, int thread)
      : rows(changes.all.size() * model.totals_.size()),
        model_(model),
        changes_(changes),
        width_(model.totals_.size()),
        cascade_(model.deadline_, context, thread),
        user_(model.catalog_) {}

  /// Tries changes `begin` to `end` - 1, which are all at one candidate, in some of its
  /// appearances.
  void try_at(Span<const Appearance> places, std::size_t begin, std::size_t end) {
    Appearance* near = room_for(near_, places.size() + 1);
    std::size_t size = 0;
    for (const Appearance place : places) {
      near[size] = place;
      size += place.round() <= model_.sated_after_[place.sketch] ? 1 : 0;
    }
    for (std::size_t next = 0; next < size; ++next) {
      prefetch(&model_.outcomes_[near[std::min(next + 12, size - 1)].sketch]);
      const Outcome& now = model_.outcomes_[near[next].sketch];
      const bool has_no_seed = now.present == 0 && now.world != Outcome::own_users;
      if (now.is_simple == 0 && !has_no_seed) {
        list(near[next].sketch);
      } else if (!try_by_outcome(near[next], begin, end)) {
        unclear_.push_back(near[next].sketch);
        unclear_depths_.push_back(near[next].depth);
      }
    }
    const std::uint32_t* depth = unclear_depths_.data();
    for_each_listed(unclear_, sketches(), model_.outcomes_.data(), [&](std::uint32_t sketch) {
      nearest_.start(sketches()[sketch].roles, model_.seeded_.data());
      for (std::size_t which = begin; which < end; ++which) try_by_depths(sketch, which, *depth);
      ++depth;
    });
    unclear_.clear();
    unclear_depths_.clear();
  }

  /// Tries every change in each of these sketches.
  void try_in(Span<const std::uint32_t> listed_by_all) {
    for_each_listed(listed_by_all, sketches(), model_.outcomes_.data(), [&](std::uint32_t sketch) {
      if (sketches()[sketch].arcs.size != 0)
        return model_.with_users(sketch, user_,
                                 [&](const auto& users) { try_by_paths(sketch, users); });
      nearest_.start(sketches()[sketch].roles, model_.seeded_.data());
      for_each_change(sketch, [&](const CandidateVisit& visit, std::uint32_t which) {
        if (!model_.is_too_far({sketch, visit.depth}, changes_.all[which].items))
          try_by_depths(sketch, which, visit.depth);
      });
    });
  }

  std::vector<Worth> rows;
  /// The sketches that this thread was the first to list.
  std::vector<std::uint32_t> listed;

 private:
  using World = UtilityTable::World;

  const PrunedSketch* sketches() const { return model_.sketches_.kept().data(); }

  /// Calls visit(candidate's visit, change) on the changes that are near enough to the root.
  template <class Visit>
  void for_each_change(std::uint32_t sketch, Visit visit) const {
    for (const CandidateVisit& role : sketches()[sketch].roles) {
      if (Appearance{sketch, role.depth}.round() > model_.sated_after_[sketch]) return;
      for (std::uint32_t which = changes_.first_at[role.candidate]; which != no_change;
           which = changes_.next[which])
        visit(role, which);
    }
  }

  void list(std::uint32_t sketch) {
    std::uint8_t* mark = &model_.is_listed_[sketch];
    if (__atomic_load_n(mark, __ATOMIC_RELAXED) == 0 &&
        __atomic_exchange_n(mark, 1, __ATOMIC_RELAXED) == 0)
      listed.push_back(sketch);
  }

  /// Adds the gains if they follow from the root's cached outcome, and returns whether they do.
  /// That spares the cache misses of reading the sketch.
  bool try_by_outcome(Appearance place, std::size_t begin, std::size_t end) {
    const Outcome now = model_.outcomes_[place.sketch];
    const bool is_late = now.held == 0 ? false : place.round() > now.first_round;
    const bool is_tied = now.held != 0 && place.round() == now.first_round;
    if (is_tied && (now.round != now.first_round || now.round == last_round)) return false;
    if (const ItemSet seeded = model_.seeded_[changes_.all[begin].at]; seeded != 0)
      for (std::size_t which = begin; which < end; ++which)
        if ((seeded & ~changes_.all[which].items) != 0) return false;
    // The root ends with the best bundle that contains whatever it adopts first.
    const World world(model_.utilities_, now.world);
    for (std::size_t which = begin; which < end; ++which) {
      const ItemSet offered = changes_.all[which].items;
      const ItemSet early = is_late ? 0 : world.choose(offered | (is_tied ? now.held : 0), 0);
      const ItemSet first = early == 0 ? now.held : early;
      const ItemSet more = first == 0 ? 0 : world.wanted(first) & (now.present | offered);
      model_.add_gain(now, more == 0 ? first : world.choose(now.present | offered, first), world,
                      &rows[which * width_]);
    }
    return true;
  }

  /// Adds a change's gain in the sketch that `nearest_` has started on, without its arcs.
  void try_by_depths(std::uint32_t sketch, std::size_t which, std::uint32_t depth) {
    const Outcome& now = model_.outcomes_[sketch];
    const World world(model_.utilities_, now.world);
    model_.add_gain(now, nearest_.held_after(changes_.all[which], depth, now.present, world), world,
                    &rows[which * width_]);
  }

  /// Where users differ, adds a change's gain if it needs no cascade, and returns whether it did.
  template <class Users>
  bool try_by_carried(std::uint32_t sketch, const CandidateVisit& visit, std::uint32_t which,
                      const Users& users) {
    const PrunedSketch& pruned = sketches()[sketch];
    const Outcome& now = model_.outcomes_[sketch];
    const ItemSet offered = changes_.all[which].items;
    const ItemSet sent = choice_of(users, visit.local, offered, 0);
    const ItemSet carried = pruned.users->carried[&visit - pruned.roles.data()];
    if ((now.present == 0 || pruned.roles.size() == 1) && popcount(sent) < 2) {
      model_.add_gain(now, sent & carried, users, &rows[which * width_]);
      return true;
    }
    if (!model_.catalog_.bundles().empty()) return false;
    // Without bundles, a seed passes on what it takes and forgets the rest.
    if (sent == choice_of(users, visit.local, model_.seeded_[visit.candidate], 0)) return true;
    if (now.held != 0 || (sent & carried) != 0) return false;
    for (std::size_t index = 0; index < pruned.roles.size(); ++index)
      if ((model_.seeded_[pruned.roles[index].candidate] & pruned.users->carried[index]) != 0)
        return false;
    return true;
  }

  template <class Users>
  void try_by_paths(std::uint32_t sketch, const Users& users) {
    const PrunedSketch& pruned = sketches()[sketch];
    const Outcome& now = model_.outcomes_[sketch];
    tried_.clear();
    nearest_.start(pruned.roles, model_.seeded_.data());
    for_each_change(sketch, [&](const CandidateVisit& visit, std::uint32_t which) {
      if constexpr (std::is_same_v<Users, World>) {
        const ItemSet offered = changes_.all[which].items;
        if (model_.is_too_far({sketch, visit.depth}, offered)) return;
        if (pruned.roles.size() == 1 || users.depths_suffice(now.present | offered))
          return try_by_depths(sketch, which, visit.depth);
      } else if (try_by_carried(sketch, visit, which, users)) {
        return;
      }
      tried_.push_back(which);
    });
    const bool has_no_bundles = model_.catalog_.bundles().empty();
    for (std::size_t first = 0; first < tried_.size(); first += max_variants) {
      const Span<const std::uint32_t> tried(&tried_[first],
                                            std::min<count>(max_variants, tried_.size() - first));
      const ItemSet seeded = place_seeds(pruned, tried);
      std::fill_n(held_.begin(), tried.size(), 0);
      cascade_.run([&](const Choice& choice) {
        const ItemSet bundle = choice_of(users, choice.at, choice.desired, choice.held);
        const bool is_sated = bundle != 0 && (wanted_at(users, choice.at, bundle) & seeded) == 0;
        if (bundle == 0 && has_no_bundles) return;
        cascade_.adopt(choice, bundle, choice.in, is_sated ? choice.in : 0);
        if (choice.at != 0) return;
        for_each_bit(choice.in, [&](unsigned variant) { held_[variant] = bundle; });
        if (is_sated) cascade_.stop(choice.in);
      });
      for (std::size_t variant = 0; variant < tried.size(); ++variant)
        if (held_[variant] != now.held)
          model_.add_gain(now, held_[variant], users, &rows[tried[variant] * width_]);
    }
  }

  /// Starts a cascade with a variant for each change. They are in the order of the candidates.
  /// Returns the items that are seeded in any variant.
  ItemSet place_seeds(const PrunedSketch& pruned, Span<const std::uint32_t> tried) {
    cascade_.start(pruned.arcs);
    ItemSet seeded = 0;
    const auto offer = [&](node at, ItemSet items, Variants in) {
      if (items != 0) cascade_.offer(at, items, in);
      seeded |= items;
    };
    unsigned variant = 0;
    for (const CandidateVisit& visit : pruned.roles) {
      Variants unchanged = first_variants(tried.size());
      for (; variant < tried.size() && changes_.all[tried[variant]].at == visit.candidate;
           ++variant) {
        unchanged ^= bit(variant);
        offer(visit.local, changes_.all[tried[variant]].items, bit(variant));
      }
      offer(visit.local, model_.seeded_[visit.candidate], unchanged);
    }
    return seeded;
  }

  static ItemSet wanted_at(const World& users, node, ItemSet held) { return users.wanted(held); }
  static ItemSet wanted_at(const SketchUsers& users, node local, ItemSet held) {
    return users.wanted(held, local);
  }

  WelfareModel& model_;
  const Changes& changes_;
  std::size_t width_;
  CascadeVariants cascade_;
  NoiseWorld user_;
  std::vector<Appearance> near_;
  /// The simple sketches that must be read after all, and the candidate's depth in each.
  std::vector<std::uint32_t> unclear_;
  std::vector<std::uint32_t> unclear_depths_;
  NearestSeeds nearest_;
  /// The changes in one sketch, and what its root holds under each.
  std::vector<std::uint32_t> tried_;
  std::array<ItemSet, max_variants> held_{};
};

std::vector<Worth> WelfareModel::gains(Span<const Seed> asked, Context& context) {
  std::vector<Worth> rows = gains_at_seats(at_seats(asked), context);
  const std::size_t size = asked.size() * totals_.size();
  for (std::size_t index = size; index < rows.size(); ++index) rows[index % size] += rows[index];
  rows.resize(size);
  return rows;
}

std::vector<Worth> WelfareModel::gains_at_seats(Span<const Seed> asked, Context& context) {
  struct Task {
    Span<const Appearance> places;
    std::size_t begin;
    std::size_t end;
  };
  const std::size_t width = totals_.size();
  std::vector<Worth> rows(asked.size() * width);
  Gains::Changes changes{{}, std::vector<std::uint32_t>(seeded_.size(), Gains::no_change), {}};
  for (const Seed& change : asked) {
    const auto which = static_cast<std::uint32_t>(changes.all.size());
    add_lone_gains(changes.all.emplace_back(change), &rows[which * width]);
    changes.next.push_back(std::exchange(changes.first_at[change.at], which));
  }
  count work = 0;
  std::vector<Task> tasks;
  for (std::size_t begin = 0, end = 0; begin < asked.size(); begin = end) {
    while (end < asked.size() && asked[end].at == asked[begin].at) ++end;
    const Span<const Appearance> places = appearances(asked[begin].at);
    work += places.size() * (end - begin);
    for (count first = 0; first < places.size(); first += sketches_per_task)
      tasks.push_back({{&places[first], std::min<count>(sketches_per_task, places.size() - first)},
                       begin,
                       end});
  }
  PerThread<Gains> parts(context);
  const auto part_of = [&](int thread) -> Gains& {
    return parts.get(thread, *this, changes, context, thread);
  };
  // The marks are cleared however the loop ends, since the model may be asked again.
  std::vector<std::uint32_t> listed;
  const auto collect = [&] {
    parts.for_each(
        [&](Gains& part) { listed.insert(listed.end(), part.listed.begin(), part.listed.end()); });
    for (const std::uint32_t sketch : listed) is_listed_[sketch] = 0;
  };
  try {
    context.parallel_for(
        tasks.size(),
        [&](count index, int thread) {
          context.count_samples(tasks[index].places.size());
          part_of(thread).try_at(tasks[index].places, tasks[index].begin, tasks[index].end);
        },
        work < 4 * brief_sketches);
  } catch (...) {
    collect();
    throw;
  }
  collect();
  context.parallel_ranges(
      listed.size(), sketches_per_task / 4,
      [&](count begin, count end, int thread) {
        part_of(thread).try_in({&listed[begin], end - begin});
      },
      listed.size() < brief_sketches / 8);
  parts.for_each([&](const Gains& part) {
    for (std::size_t index = 0; index < rows.size(); ++index) rows[index] += part.rows[index];
  });
  return rows;
}

}  // namespace welmax
