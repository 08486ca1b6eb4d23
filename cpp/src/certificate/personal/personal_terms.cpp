#include "personal_terms.hpp"

#include <numeric>

#include "item_walk.hpp"
#include "welmax/core/vector_path.hpp"

namespace welmax {
namespace {

using Option = PersonalTerms::Option;
using Prices = std::array<float, max_items>;

constexpr count samples_per_part = 4096;
/// A root with more options than this gets one for each item instead, which is worth as much as the
/// best bundle with that item.
constexpr std::size_t most_options = 96;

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
      std::clamp(catalog.has_payoffs() ? payoff_range(catalog, root, free).first - prospect.baseline
                                       : root.best_utility(free),
                 0.0, problem.cap);
  const double floor = walk.given(lane) == 0 ? 0 : from_free;
  Prices best_with{};
  const auto add = [&](ItemSet seeded, double counted) {
    const auto value = static_cast<float>((std::min(problem.cap, counted) - floor) / problem.unit);
    if (!(value > 0)) return;
    options.push_back({seeded, value});
    for_each_bit(seeded,
                 [&](unsigned item) { best_with[item] = std::max(best_with[item], value); });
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
    options.clear();
    for_each_bit(sought, [&](unsigned item) { options.push_back({bit(item), best_with[item]}); });
  }
  return floor / problem.unit;
}

/// Returns four values, one for each of the lowest four items, with 0 for those not in the set.
template <class Four>
Four only_for(ItemSet items, Four values) {
  return (static_cast<std::int32_t>(items & 15) & WholeQuad{1, 2, 4, 8}) != 0 ? values : Four{};
}

Quad larger(Quad first, Quad second) { return first > second ? first : second; }

float net_of(const Option& option, const float* prices) {
  float net = option.value;
  for_each_bit(option.items, [&](unsigned item) { net -= prices[item]; });
  return net;
}

/// Returns the option with the highest value less prices, with that difference as its value. It is
/// empty if none is above 0.
Option best_option(Span<const Option> options, const float* prices) {
  Option best{0, 0};
  for (const Option& option : options) {
    const float net = net_of(option, prices);
    best.items ^= (best.items ^ option.items) & (ItemSet{0} - ItemSet{net > best.value});
    best.value = std::max(best.value, net);
  }
  return best;
}

/// Returns the value that `best_option` finds, but in double precision, for the final bound.
double sample_term(Span<const Option> options, const float* prices) {
  double best = 0;
  for (const Option& option : options) {
    double net = option.value;
    for_each_bit(option.items, [&](unsigned item) { net -= prices[item]; });
    best = std::max(best, net);
  }
  return best;
}

/// Sets prices at which no option gains the root anything. What a bundle is worth beyond its items'
/// prices so far is shared evenly among them.
void set_full_prices(Span<const Option> options, unsigned items, float* prices) {
  std::fill_n(prices, items, 0.0F);
  for (const Option& option : options) {
    const float part =
        std::max(0.0F, net_of(option, prices)) / static_cast<float>(popcount(option.items));
    for_each_bit(option.items, [&](unsigned item) { prices[item] += part; });
  }
}

/// Sets, for each item, the highest value of an option that needs it. No higher price is of any
/// use.
void set_most_useful(Span<const Option> options, unsigned items, float* most) {
  std::fill_n(most, items, 0.0F);
  for (const Option& option : options)
    for_each_bit(option.items,
                 [&](unsigned item) { most[item] = std::max(most[item], option.value); });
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
  Prices most;
  for (count first = 0; first < 8 * count{max_lanes}; first += max_lanes) {
    walk.run(worlds, first, max_lanes);
    for (unsigned lane = 0; lane < max_lanes; ++lane) {
      find_options(walk, lane, problem, options);
      set_most_useful(options, items, most.data());
      for (unsigned item = 0; item < items; ++item) {
        sums[item] += most[item];
        counts[item] += most[item] > 0 ? 1 : 0;
      }
    }
  }
  for (unsigned item = 0; item < items; ++item) scales.scales.push_back(sums[item] / counts[item]);
  return scales;
}

}  // namespace

template <class Visit>
void PersonalTerms::Part::for_each_open(Visit visit) const {
  Ends begin{0, 0};
  for (std::size_t sample = 0; sample < ends.size(); begin = ends[sample++])
    visit(Span<const Reach>(&reaches[begin.reaches], ends[sample].reaches - begin.reaches),
          Span<const Option>(&options[begin.options], ends[sample].options - begin.options),
          sample);
}

void PersonalTerms::Part::sort_by_size() {
  struct Sample {
    Span<const Reach> reaches;
    Span<const Option> options;
    std::size_t index;
  };
  std::vector<Sample> samples;
  std::vector<word> keys;
  for_each_open(
      [&](Span<const Reach> own_reaches, Span<const Option> own_options, std::size_t index) {
        samples.push_back({own_reaches, own_options, index});
        keys.push_back(word{own_reaches.size()} << 32 | own_options.size() << 16 | index);
      });
  std::sort(keys.begin(), keys.end());
  Part sorted;
  sorted.reaches.reserve(reaches.size());
  sorted.options.reserve(options.size());
  rows.resize(samples.size());
  for (std::size_t row = 0; row < keys.size(); ++row) {
    const Sample& sample = samples[keys[row] & 0xffff];
    sorted.reaches.insert(sorted.reaches.end(), sample.reaches.begin(), sample.reaches.end());
    sorted.options.insert(sorted.options.end(), sample.options.begin(), sample.options.end());
    ends[row] = {static_cast<std::uint32_t>(sorted.reaches.size()),
                 static_cast<std::uint32_t>(sorted.options.size())};
    rows[sample.index] = static_cast<std::uint16_t>(row);
  }
  reaches = std::move(sorted.reaches);
  options = std::move(sorted.options);
}

/// Walks samples and stores them in parts, on one thread.
class PersonalTerms::Writer {
 public:
  Writer(const Upstream& upstream, const DualProblem& problem, Units units, Context& context,
         int thread)
      : problem_(problem), units_(units), walk_(upstream, problem, context, thread) {}

  void write(const Worlds& worlds, count begin, count end, Part& part) {
    walk_.for_each_batch(begin, end, [&](count first, unsigned size) {
      walk_.run(worlds, first, size);
      for (std::size_t visit = 0; visit < walk_.nodes().size(); ++visit) {
        if (!problem_.candidates.contains(walk_.nodes()[visit])) continue;
        const node candidate = problem_.candidates.rank(walk_.nodes()[visit]);
        met_[walk_.lanes()[visit]].push_back(
            {walk_.items()[visit] & problem_.allowed[candidate], candidate});
      }
      for (unsigned lane = 0; lane < size; ++lane) {
        part.kinds.push_back(add_sample(lane, part));
        met_[lane].clear();
      }
    });
    part.sort_by_size();
    part.prices.resize(part.ends.size() * problem_.row_width());
  }

 private:
  Part::Kind add_sample(unsigned lane, Part& part) {
    if (met_[lane].empty() && walk_.given(lane) == 0)
      return walk_.wanted(lane) == 0 ? Part::Kind::free : Part::Kind::fully_priced;
    part.settled += units_.at_least(find_options(walk_, lane, problem_, options_));
    ItemSet useful = 0;
    for (const Option& option : options_) useful |= option.items;
    const std::size_t before = part.reaches.size();
    for (const auto& [items, candidate] : met_[lane])
      if ((items & useful) != 0) part.reaches.push_back({items & useful, candidate});
    if (part.reaches.size() == before)
      return useful == 0 ? Part::Kind::free : Part::Kind::fully_priced;
    part.options.insert(part.options.end(), options_.begin(), options_.end());
    part.ends.push_back({static_cast<std::uint32_t>(part.reaches.size()),
                         static_cast<std::uint32_t>(part.options.size())});
    return Part::Kind::open;
  }

  const DualProblem& problem_;
  Units units_;
  ItemWalk walk_;
  std::array<std::vector<Reach>, max_lanes> met_;
  std::vector<Option> options_;
};

PersonalTerms::PersonalTerms(const Network& network, const DualProblem& problem,
                             const SampleRange& samples, Context& context)
    : network_(network),
      problem_(problem),
      samples_(samples),
      items_(problem.catalog.size()),
      scales_(scales_of(network, problem, samples.worlds, context)),
      units_(scales_.highest),
      parts_(ceil_div(samples.end - samples.begin, samples_per_part)) {
  const Upstream upstream = network.upstream(context);
  PerThread<Writer> writers(context);
  std::atomic<count> bytes{0};
  context.parallel_ranges(
      samples.end - samples.begin, samples_per_part, [&](count begin, count end, int thread) {
        Part& part = parts_[begin / samples_per_part];
        writers.get(thread, upstream, problem, units_, context, thread)
            .write(samples.worlds, samples.begin + begin, samples.begin + end, part);
        bytes += part.kinds.size() +
                 16 * (part.ends.size() + part.reaches.size() + part.options.size()) +
                 4 * part.prices.size();
        context.require_memory(bytes, "the certificate", "a larger epsilon needs less");
      });
}

DualSums PersonalTerms::sum(std::size_t size, Context& context,
                            const std::function<void(std::size_t, std::int64_t*)>& add) const {
  context.count_samples(samples_.end - samples_.begin);
  return sum_of_parts(parts_.size(), size, context, add);
}

DualSums PersonalTerms::appearances(Context& context) const {
  return sum(2 * problem_.candidates.size(), context, [&](std::size_t part, std::int64_t* sums) {
    parts_[part].for_each_open([&](Span<const Reach> reaches, Span<const Option>, std::size_t) {
      for (const Reach& reach : reaches) add_appearance(sums, reach.candidate, 1, reaches.size());
    });
  });
}

DualSums PersonalTerms::advance(const std::vector<float>& shares, float step, Context& context) {
  const std::size_t width = problem_.row_width();
  return sum(shares.size(), context, [&](std::size_t index, std::int64_t* node_terms) {
    const auto advance_one = [&](Span<const Reach> reaches, Span<const Option> options,
                                 std::size_t sample) {
      float* prices = &parts_[index].prices[sample * width];
      if (step == 0) set_full_prices(options, items_, prices);
      const ItemSet taken = best_option(options, prices).items;
      for (std::size_t first = 0; first < width; first += 4) {
        Quad supply{};
        for (const Reach& reach : reaches)
          supply +=
              only_for(reach.items >> first, quad_at(&shares[reach.candidate * width + first]));
        Quad most{};
        for (const Option& option : options)
          most = larger(most, only_for(option.items >> first, Quad{} + option.value));
        const Quad before = quad_at(prices + first);
        const Quad excess = larger(only_for(taken >> first, Quad{} + 1) - supply, Quad{} - 1);
        const Quad after = step == 0
                               ? before * larger(1 - supply / 2, Quad{})
                               : larger(-larger(-before - step * most * excess, -most), Quad{});
        std::memcpy(prices + first, &after, sizeof after);
        const WholeQuad ahead = units_.at_least(2 * after - before);
        for (const Reach& reach : reaches)
          add_quad(&node_terms[reach.candidate * width + first],
                   __builtin_convertvector(only_for(reach.items >> first, ahead), WideQuad));
      }
    };
    run_vectorised([&] { parts_[index].for_each_open(advance_one); });
  });
}

DualSums PersonalTerms::evaluate(Context& context) const {
  const std::size_t last = problem_.candidates.size() * items_;
  return sum(last + 1, context, [&](std::size_t index, std::int64_t* sums) {
    sums[last] += parts_[index].settled;
    parts_[index].for_each_open(
        [&](Span<const Reach> reaches, Span<const Option> options, std::size_t sample) {
          const float* prices = &parts_[index].prices[sample * problem_.row_width()];
          sums[last] += units_.at_least(sample_term(options, prices));
          for (const Reach& reach : reaches)
            for_each_bit(reach.items, [&](unsigned item) {
              sums[reach.candidate * items_ + item] += units_.at_least(prices[item]);
            });
        });
  });
}

void PersonalTerms::add_prices_to(NonCandidates& others, Context& context) const {
  const Upstream upstream = network_.upstream(context);
  PerThread<ItemWalk> walks(context);
  others.add(samples_per_part, context,
             [&](count begin, count end, int thread, NonCandidates::Table table) {
               ItemWalk& walk = walks.get(thread, upstream, problem_, context, thread);
               const Part& part = parts_[begin / samples_per_part];
               const std::uint16_t* row = part.rows.data();
               std::vector<float> prices(count{max_lanes} * items_);
               std::vector<Option> options;
               walk.for_each_batch(begin, end, [&](count first, unsigned size) {
                 const Part::Kind* kinds = &part.kinds[first - begin];
                 LaneFlags skipped{};
                 for (unsigned lane = 0; lane < size; ++lane) {
                   skipped[lane] = kinds[lane] == Part::Kind::free;
                   if (kinds[lane] != Part::Kind::open) continue;
                   const float* own = &part.prices[*row++ * problem_.row_width()];
                   skipped[lane] = *std::max_element(own, own + items_) == 0;
                   std::copy_n(own, items_, &prices[lane * items_]);
                 }
                 walk.run(samples_.worlds, samples_.begin + first, size, skipped);
                 for (unsigned lane = 0; lane < size; ++lane) {
                   if (kinds[lane] != Part::Kind::fully_priced) continue;
                   find_options(walk, lane, problem_, options);
                   set_full_prices(options, items_, &prices[lane * items_]);
                 }
                 for (std::size_t visit = 0; visit < walk.nodes().size(); ++visit) {
                   const node v = walk.nodes()[visit];
                   prefetch(table.row(walk.nodes()[std::min(visit + 16, walk.nodes().size() - 1)]));
                   if (problem_.candidates.contains(v)) continue;
                   for_each_bit(walk.items()[visit] & problem_.allowed_at(v), [&](unsigned item) {
                     table.row(v)[item] += static_cast<word>(
                         units_.at_least(prices[walk.lanes()[visit] * items_ + item]));
                   });
                 }
               });
             });
}

}  // namespace welmax
