#include "non_candidates.hpp"

#include "other_nodes.hpp"

namespace welmax {
namespace {

std::vector<std::int32_t> in_units(const std::vector<float>& prices, Units units) {
  std::vector<std::int32_t> whole(prices.size());
  std::transform(prices.begin(), prices.end(), whole.begin(),
                 [&](float price) { return static_cast<std::int32_t>(units.at_least(price)); });
  return whole;
}

/// The PricesElsewhere, converted to integer units.
class WholePrices {
 public:
  WholePrices(const DualProblem& problem, const SamplePatterns& patterns,
              const PricesElsewhere& prices, Units units)
      : problem_(problem),
        patterns_(patterns),
        items_(problem.catalog.size()),
        by_layer_(prices.by_layer),
        by_item_(in_units(prices.by_item, units)),
        ceilings_(in_units(prices.ceilings, units)),
        below_ceilings_(items_) {
    for (std::size_t item = 0; item < prices.below_ceilings.size(); ++item)
      below_ceilings_[item] = static_cast<std::int32_t>(units.near(prices.below_ceilings[item]));
  }

  bool are_ordered() const { return by_layer_ || !ceilings_.empty(); }
  /// Whether all the pattern's prices are 0. For prices that use the order of arrival, this is
  /// always false.
  bool is_free(std::size_t pattern) const {
    const std::int32_t* asked = &by_item_[pattern * items_];
    return !are_ordered() && std::count(asked, asked + items_, 0) == items_;
  }

  /// Adds each node's prices, for the items that it may have, to the row of its bucket.
  void add(const OtherNodes& batch, const std::uint32_t* pattern_of_lane,
           NonCandidates::Table table) const {
    const Span<const node> nodes = batch.nodes;
    const bool is_limited = problem_.eligibility.is_limited();
    for (std::size_t visit = 0; visit < nodes.size(); ++visit) {
      prefetch(table.row(nodes[std::min(visit + 16, nodes.size() - 1)]));
      const count pattern = pattern_of_lane[batch.lanes[visit]];
      const count slot =
          batch.layers == nullptr ? pattern : patterns_.slot(pattern, batch.layers[visit]);
      const std::int32_t* asked = &by_item_[(by_layer_ ? slot : pattern) * items_];
      const std::int32_t ceiling = ceilings_.empty() ? INT32_MAX : ceilings_[slot];
      if (ceiling == 0) continue;
      word* row = table.row(nodes[visit]);
      for_each_bit(
          is_limited ? problem_.allowed_at(nodes[visit]) : problem_.open, [&](unsigned item) {
            row[item] +=
                static_cast<word>(std::clamp(ceiling - below_ceilings_[item], 0, asked[item]));
          });
    }
  }

 private:
  const DualProblem& problem_;
  const SamplePatterns& patterns_;
  unsigned items_;
  bool by_layer_;
  std::vector<std::int32_t> by_item_;
  std::vector<std::int32_t> ceilings_;
  std::vector<std::int32_t> below_ceilings_;
};

}  // namespace

count NonCandidates::buckets_for(node num_nodes, const DualProblem& problem) {
  if (problem.limits.differ_by_node()) return bit(bit_width(num_nodes - 1));
  return bit(std::min(
      bit_width(num_nodes - 1),
      std::max(24 - bit_width(problem.catalog.size()), bit_width(problem.candidates.size()) + 3)));
}

NonCandidates::NonCandidates(node num_nodes, const DualProblem& problem, count samples, Units units,
                             Context& context)
    : problem_(problem),
      items_(problem.catalog.size()),
      buckets_(buckets_for(num_nodes, problem)),
      samples_(samples),
      units_(units),
      tables_(context) {
  context.require_memory(8 * buckets_ * items_ * static_cast<count>(context.threads()),
                         "the certificate", "fewer threads need less");
}

void NonCandidates::close() {
  node_terms_ = tables_.get(0, buckets_ * items_);
  tables_.for_each([&](Array<word>& table) {
    if (table.data() == node_terms_.data()) return;
    for (count index = 0; index < table.size(); ++index) node_terms_[index] += table[index];
    table = {};
  });
}

void NonCandidates::add(const Network& network, const SamplePatterns& patterns,
                        const SampleRange& samples, const PricesElsewhere& elsewhere,
                        Context& context) {
  const WholePrices prices(problem_, patterns, elsewhere, units_);
  const auto add_batch = [&](const OtherNodes& batch, int thread) {
    prices.add(batch, &patterns.pattern_of_sample[batch.first - samples.begin], table_of(thread));
  };
  const auto add_kept = [&](count begin, count end, int thread) {
    PeriodicCheckpoint checkpoint(context, thread);
    const std::vector<OtherNodes>& batches = patterns.others.value();
    const auto is_before = [&](const OtherNodes& batch, count sample) {
      return batch.first - samples.begin < sample;
    };
    for (auto batch = std::lower_bound(batches.begin(), batches.end(), begin, is_before);
         batch != batches.end() && is_before(*batch, end); ++batch) {
      checkpoint.step();
      add_batch(*batch, thread);
    }
  };
  const count grain = sample_grain(samples_, context);
  if (patterns.others) return context.parallel_ranges(samples_, grain, add_kept);
  const Upstream upstream = network.upstream(context);
  PerThread<ReverseWalk> walks(context);
  const auto walk_again = [&](count begin, count end, int thread) {
    ReverseWalk& walk = walks.get(thread, upstream, context, thread);
    OtherNodePicker picker(problem_, prices.are_ordered());
    walk.for_each_batch(begin, end, [&](count first, unsigned width) {
      // The largest samples mostly hold several seeds, so their prices are 0 and they need not be
      // walked.
      LaneFlags unpriced{};
      for (unsigned lane = 0; lane < width; ++lane) {
        const std::uint32_t pattern = patterns.pattern_of_sample[first + lane];
        unpriced[lane] = pattern == SamplePatterns::cut_pattern || prices.is_free(pattern);
      }
      std::array<CandidateLimit::Met, max_lanes> met{};
      const auto meet = [&](unsigned lane, node v, unsigned) {
        const word noise_key = samples.worlds.noise_key(samples.begin + first + lane);
        const node candidate = problem_.candidate_in(v, noise_key);
        return candidate != no_node && problem_.limit.add(met[lane], candidate);
      };
      walk.run(samples.worlds, samples.begin + first, width, problem_.candidates, meet, &unpriced);
      add_batch(picker.pick(walk, samples.worlds, samples.begin + first), thread);
    });
  };
  context.parallel_ranges(samples_, grain, walk_again);
}

DualSums NonCandidates::leading(const LeadingNodes& asked) const {
  if (asked.multipliers.size() != problem_.limits.size())
    throw InputError("each limit needs a multiplier");
  DualSums buckets;
  for (count bucket = 0; bucket < buckets_; ++bucket) {
    bool leads = false;
    for (unsigned item = 0; item < items_ && !leads; ++item) {
      const auto term = static_cast<std::int64_t>(node_terms_[bucket * items_ + item]);
      if (term == 0) continue;
      const double bar = problem_.limits.charge(static_cast<node>(bucket), item, asked.multipliers);
      leads = units_.utility(term) > bar * static_cast<double>(samples_);
    }
    if (leads) buckets.push_back(static_cast<std::int64_t>(bucket));
  }
  return buckets;
}

DualSums NonCandidates::terms_of(const BucketTerms& asked) const {
  DualSums rows;
  for (const count bucket : asked.buckets) {
    const word* row = &node_terms_[bucket % buckets_ * items_];
    rows.insert(rows.end(), row, row + items_);
  }
  return rows;
}

}  // namespace welmax
