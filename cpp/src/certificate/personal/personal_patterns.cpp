#include "personal_patterns.hpp"

#include "core/group_by_key.hpp"
#include "item_walk.hpp"

namespace welmax {
namespace {

using Option = PersonalEntry;
using Prices = std::array<float, max_items>;

constexpr count samples_per_part = 4096;
/// The parts that are in memory, not yet merged, at one time.
constexpr count parts_per_wave = 64;
/// A sample's non-candidates are kept if they are at most this many. Larger samples mostly hold
/// several seeds, so their prices end at 0 and few must be walked again.
constexpr std::size_t most_kept_others = 12;

/// Returns, for each item, the highest value of an option that needs it.
Prices most_useful(Span<const Option> options) {
  Prices most{};
  for (const Option& option : options)
    for_each_bit(option.items(),
                 [&](unsigned item) { most[item] = std::max(most[item], option.value); });
  return most;
}

/// Replaces `options` by those of the lane's root. Returns what the root gets with no new seed, in
/// the dual's unit.
double find_options(ItemWalk& walk, unsigned lane, const DualProblem& problem,
                    std::vector<Option>& options) {
  options.clear();
  if (walk.wanted(lane) == 0) return 0;
  const Catalog& catalog = problem.catalog;
  const NoiseWorld& root = walk.root(lane);
  const Prospect& prospect = walk.prospect(lane);
  const ItemSet free = walk.given(lane) | prospect.unlocked;
  const ItemSet sought = walk.wanted(lane) & problem.open;
  const double from_free =
      std::clamp(catalog.has_payoffs()
                     ? payoff_range(catalog, root, free, prospect.gifts).first - prospect.baseline
                     : root.best_utility(free),
                 0.0, problem.cap);
  const double floor = walk.given(lane) == 0 ? 0 : from_free;
  const auto add = [&](ItemSet seeded, double counted) {
    const auto value = static_cast<float>((std::min(problem.cap, counted) - floor) / problem.unit);
    if (!(value > 0)) return;
    options.emplace_back() = {seeded, 0, value};
  };
  const auto consider = [&](ItemSet items, double utility) {
    if ((items & ~free) == 0) return;
    if (!catalog.has_payoffs()) return add(items & ~free, utility);
    if (root.could_end_with(items)) add(items & ~free, catalog.payoff(items) - prospect.baseline);
  };
  for_each_bit(sought, [&](unsigned item) {
    consider(bit(item), root.item_utility(item));
    if (prospect.can_block) add(bit(item), from_free);
  });
  root.catalog().for_each_bundle(sought | free, 0, [&](const Bundle& bundle) {
    consider(bundle.items, root.utility(bundle));
  });
  if (options.size() > most_options) {
    // Each item then counts for as much as the best bundle with it.
    const Prices most = most_useful(options);
    options.clear();
    for_each_bit(sought, [&](unsigned item) { options.push_back({bit(item), 0, most[item]}); });
  }
  return floor / problem.unit;
}

/// Returns the scales. An item's scale is the mean of its highest useful price, over those of the
/// stream's first roots that want it.
DualScales scales_of(const Network& network, const DualProblem& problem, const Worlds& worlds,
                     Context& context) {
  const unsigned items = problem.catalog.size();
  Upstream roots = network.upstream(context);
  roots.deadline = 0;
  ItemWalk walk(roots, problem, context, 0);
  DualScales scales{problem.cap / problem.unit, false, {}, "personal"};
  std::vector<double> sums(items, scales.highest);
  std::vector<double> counts(items, 1);
  std::vector<Option> options;
  for (count first = 0; first < 8 * count{max_lanes}; first += max_lanes) {
    walk.run(worlds, first, max_lanes);
    for (unsigned lane = 0; lane < max_lanes; ++lane) {
      find_options(walk, lane, problem, options);
      const Prices most = most_useful(options);
      for (unsigned item = 0; item < items; ++item) {
        sums[item] += most[item];
        counts[item] += most[item] > 0 ? 1 : 0;
      }
    }
  }
  for (unsigned item = 0; item < items; ++item) scales.scales.push_back(sums[item] / counts[item]);
  return scales;
}

void charge(NonCandidates::Table table, node v, ItemSet items, const float* prices, Units units) {
  for_each_bit(items, [&](unsigned item) {
    table.row(v)[item] += static_cast<word>(units.at_least(prices[item]));
  });
}

/// The rows of one part's samples, before they are merged.
struct Written {
  std::vector<RowEnd> samples;
  std::vector<PersonalEntry> entries;
  std::int64_t settled = 0;
};

}  // namespace

/// Walks samples and writes their rows, on one thread.
class PersonalPatterns::Writer {
 public:
  Writer(const Upstream& upstream, PersonalPatterns& owner, Context& context, int thread)
      : problem_(owner.problem_),
        units_(owner.scales.highest),
        table_(owner.others.table_of(thread)),
        walk_(upstream, problem_, context, thread) {}

  /// Writes the samples from `begin` up to `end` of the range, which are one part.
  void write(const SampleRange& range, count begin, count end, Part& part, Written& written) {
    part.is_large.resize(end - begin);
    walk_.for_each_batch(begin, end, [&](count first, unsigned size) {
      walk_.run(range.worlds, range.begin + first, size);
      sort_visits(size);
      for (unsigned lane = 0; lane < size; ++lane) {
        if (walk_.wanted(lane) == 0) continue;
        written.settled += units_.at_least(find_options(walk_, lane, problem_, row_));
        const std::size_t options = row_.size();
        split_visits(lane, static_cast<std::uint32_t>(first + lane - begin));
        if (row_.size() == options) {
          charge_in_full();
          continue;
        }
        row_[0].rank = static_cast<node>(options);
        std::sort(
            &row_[options], row_.data() + row_.size(), [](const auto& one, const auto& other) {
              return std::pair(one.rank, one.own_items) < std::pair(other.rank, other.own_items);
            });
        written.entries.insert(written.entries.end(), row_.begin(), row_.end());
        written.samples.push_back({first + lane, hash_of_row(), written.entries.size()});
        if (others_.size() > most_kept_others) {
          part.is_large[first + lane - begin] = true;
        } else {
          part.others.insert(part.others.end(), others_.begin(), others_.end());
        }
      }
    });
    part.others.shrink_to_fit();
  }

 private:
  void sort_visits(unsigned lanes) {
    offsets_.assign(lanes + 2, 0);
    const auto room = [&](count size) { return room_for(visits_, size); };
    group_by_key(offsets_, room, [&](auto add) {
      for (std::uint32_t visit = 0; visit < walk_.nodes().size(); ++visit)
        add(walk_.lanes()[visit], visit);
    });
    for (const node v : walk_.nodes()) prefetch(table_.row(v));
  }

  /// Appends the lane's members to its options in `row_`, and puts its other nodes in `others_`.
  void split_visits(unsigned lane, std::uint32_t sample) {
    ItemSet useful = 0;
    for (const Option& option : row_) useful |= option.items();
    others_.clear();
    for (std::uint32_t place = offsets_[lane]; place < offsets_[lane + 1]; ++place) {
      const node v = walk_.nodes()[visits_[place]];
      const ItemSet items = walk_.items()[visits_[place]] & useful;
      if (!problem_.candidates.picks_out(v)) {
        others_.emplace_back() = {items & problem_.allowed_at(v), v, sample};
      } else if (const node rank = problem_.candidates.rank(v);
                 (items & problem_.allowed[rank]) != 0) {
        row_.emplace_back() = {items & problem_.allowed[rank], rank, 0};
      }
    }
  }

  void charge_in_full() {
    raise_to_full_prices(row_, prices_.data());
    for (const Other& other : others_)
      charge(table_, other.at, other.items, prices_.data(), units_);
    for (const Option& option : row_)
      for_each_bit(option.items(), [&](unsigned item) { prices_[item] = 0; });
  }

  word hash_of_row() const {
    word hash = 0;
    for (const PersonalEntry& entry : row_) {
      std::array<word, 2> words{};
      std::memcpy(words.data(), &entry, sizeof entry);
      hash = draw(hash ^ words[1], words[0]);
    }
    return hash;
  }

  const DualProblem& problem_;
  Units units_;
  NonCandidates::Table table_;
  ItemWalk walk_;
  /// The last walk's visits, by lane.
  std::vector<std::uint32_t> offsets_;
  std::vector<std::uint32_t> visits_;
  /// One sample's row, its non-candidates, and room for its prices, which are otherwise 0.
  std::vector<PersonalEntry> row_;
  std::vector<Other> others_;
  std::array<float, max_items> prices_{};
};

PersonalPatterns::PersonalPatterns(const Network& network, const DualProblem& problem,
                                   const SampleRange& samples, Context& context)
    : scales(scales_of(network, problem, samples.worlds, context)),
      others(network.num_nodes(), problem, samples.end - samples.begin, Units(scales.highest),
             context),
      network_(network),
      problem_(problem),
      samples_(samples) {
  const count total = samples.end - samples.begin;
  // Sorting the rows takes a second copy of them.
  std::atomic<count> bytes{4 * total};
  const auto require_room = [&] {
    context.require_memory(
        bytes + 2 * sizeof(PersonalEntry) * values.size() + size() * (56 + 4 * problem.row_width()),
        "the certificate", "a larger epsilon needs less");
  };
  require_room();
  pattern_of_sample_.resize(total);
  parts_.resize(ceil_div(total, samples_per_part));
  add({});
  const Upstream upstream = network.upstream(context);
  PerThread<Writer> writers(context);
  for (count first = 0; first < total; first += parts_per_wave * samples_per_part) {
    const count wave = std::min(parts_per_wave * samples_per_part, total - first);
    std::vector<Written> written(ceil_div(wave, samples_per_part));
    std::atomic<count> unmerged{0};
    context.parallel_ranges(wave, samples_per_part, [&](count begin, count end, int thread) {
      Part& part = parts_[(first + begin) / samples_per_part];
      Written& own = written[begin / samples_per_part];
      writers.get(thread, upstream, *this, context, thread)
          .write(samples, first + begin, first + end, part, own);
      unmerged += sizeof(PersonalEntry) * own.entries.size();
      bytes += sizeof(Other) * part.others.size() + sizeof(PersonalEntry) * own.entries.size();
      require_room();
    });
    for (const Written& own : written) {
      context.checkpoint(0);
      settled += own.settled;
      merge(own.samples, own.entries, pattern_of_sample_.data());
    }
    bytes -= unmerged;
    require_room();
  }
  const auto shape_of = [](Span<const PersonalEntry> entries) {
    return entries.empty() ? 0 : entries.size() * 4 + entries[0].rank % 4;
  };
  close(shape_of, pattern_of_sample_, context);
}

void PersonalPatterns::charge_others(const Prices& prices, Context& context) {
  const Upstream upstream = network_.upstream(context);
  const Units units(scales.highest);
  PerThread<ItemWalk> walks(context);
  const auto charge_part = [&](count begin, count end, int thread) {
    const Part& part = parts_[begin / samples_per_part];
    const NonCandidates::Table table = others.table_of(thread);
    const auto prices_of = [&](count sample) { return prices.of(pattern_of_sample_[sample]); };
    for (const Other& other : part.others)
      charge(table, other.at, other.items, prices_of(begin + other.sample), units);
    ItemWalk& walk = walks.get(thread, upstream, problem_, context, thread);
    walk.for_each_batch(begin, end, [&](count first, unsigned size) {
      LaneFlags skipped{};
      for (unsigned lane = 0; lane < size; ++lane) {
        const float* own = prices_of(first + lane);
        skipped[lane] = !part.is_large[first + lane - begin] ||
                        *std::max_element(own, own + problem_.catalog.size()) == 0;
      }
      if (std::count(skipped.begin(), skipped.end(), true) == size) return;
      walk.run(samples_.worlds, samples_.begin + first, size, skipped);
      for (std::size_t visit = 0; visit < walk.nodes().size(); ++visit)
        if (const node v = walk.nodes()[visit]; !problem_.candidates.picks_out(v))
          charge(table, v, walk.items()[visit] & problem_.allowed_at(v),
                 prices_of(first + walk.lanes()[visit]), units);
    });
  };
  context.parallel_ranges(pattern_of_sample_.size(), samples_per_part, charge_part);
}

}  // namespace welmax
