#include "non_candidates.hpp"

#include "welmax/sampling/reverse_walk.hpp"

namespace welmax {
namespace {

std::vector<std::uint32_t> in_units(const std::vector<float>& prices, Units units) {
  std::vector<std::uint32_t> whole(prices.size());
  std::transform(prices.begin(), prices.end(), whole.begin(),
                 [&](float price) { return static_cast<std::uint32_t>(units.at_least(price)); });
  return whole;
}

/// Adds the prices of the items that v may have, up to a ceiling.
void add_row(const DualProblem& problem, node v, const std::uint32_t* asked, std::uint32_t ceiling,
             NonCandidates::Table table) {
  word* row = table.row(v);
  if (!problem.eligibility.is_limited()) {
    for (unsigned item = 0; item < table.items; ++item) row[item] += std::min(asked[item], ceiling);
    return;
  }
  for_each_bit(problem.allowed_at(v),
               [&](unsigned item) { row[item] += std::min(asked[item], ceiling); });
}

/// For each non-candidate among the nodes, adds its lane's prices to the row of its bucket.
void add_batch(Span<const node> nodes, const std::uint8_t* lanes, const DualProblem& problem,
               const std::uint32_t* group_of_lane, const std::uint32_t* prices,
               NonCandidates::Table table) {
  for (std::size_t visit = 0; visit < nodes.size(); ++visit) {
    prefetch(table.row(nodes[std::min(visit + 16, nodes.size() - 1)]));
    add_row(problem, nodes[visit], &prices[count{group_of_lane[lanes[visit]]} * table.items],
            problem.candidates.contains(nodes[visit]) ? 0 : ~0U, table);
  }
}

}  // namespace

count NonCandidates::buckets_for(node num_nodes, const DualProblem& problem) {
  const auto differ = [](const SeedCosts& costs) { return !costs.by_node.empty(); };
  if (std::any_of(problem.costs.begin(), problem.costs.end(), differ))
    return bit(bit_width(num_nodes - 1));
  return bit(std::min(
      bit_width(num_nodes - 1),
      std::max(24 - bit_width(problem.catalog.size()), bit_width(problem.candidates.size()) + 3)));
}

NonCandidates::NonCandidates(node num_nodes, const DualProblem& problem, count samples, Units units)
    : problem_(problem),
      items_(problem.catalog.size()),
      buckets_(buckets_for(num_nodes, problem)),
      samples_(samples),
      units_(units) {}

void NonCandidates::add(count grain, Context& context,
                        const std::function<void(count, count, int, Table)>& add_range) {
  const count size = buckets_ * items_;
  context.require_memory(8 * size * static_cast<count>(context.threads()), "the certificate",
                         "fewer threads need less");
  PerThread<Array<word>> tables(context);
  node_terms_ = tables.get(0, size);
  context.parallel_ranges(samples_, grain, [&](count begin, count end, int thread) {
    add_range(begin, end, thread, {tables.get(thread, size).data(), buckets_, items_});
  });
  tables.for_each([&](const Array<word>& table) {
    if (table.data() == node_terms_.data()) return;
    for (count index = 0; index < size; ++index) node_terms_[index] += table[index];
  });
}

void NonCandidates::add_kept(const SampleGroups& groups, count first_sample,
                             const std::vector<std::uint32_t>& asked, Context& context) {
  const std::vector<OtherNodes>& batches = groups.others.value();
  add(sample_grain(samples_, context), context, [&](count begin, count end, int, Table table) {
    const auto is_before = [&](const OtherNodes& batch, count sample) {
      return batch.first - first_sample < sample;
    };
    for (auto batch = std::lower_bound(batches.begin(), batches.end(), begin, is_before);
         batch != batches.end() && is_before(*batch, end); ++batch)
      add_batch(batch->nodes, batch->lanes, problem_,
                &groups.group_of_sample[batch->first - first_sample], asked.data(), table);
  });
}

void NonCandidates::add(const Network& network, const SampleGroups& groups,
                        const SampleRange& samples, const PricesElsewhere& prices,
                        Context& context) {
  const DualProblem& problem = problem_;
  const std::vector<std::uint32_t> asked = in_units(prices.by_item, units_);
  if (groups.others) return add_kept(groups, samples.begin, asked, context);
  const std::vector<std::uint32_t> ceilings = in_units(prices.ceilings, units_);
  std::vector<std::uint8_t> is_free(groups.size(), 1);
  for (std::size_t index = 0; index < asked.size(); ++index)
    if (asked[index] != 0) is_free[index / items_] = 0;
  const Upstream upstream = network.upstream(context);
  PerThread<ReverseWalk> walks(context);
  const auto walk_again = [&](count begin, count end, int thread, Table table) {
    ReverseWalk& walk = walks.get(thread, upstream, context, thread);
    walk.for_each_batch(begin, end, [&](count first, unsigned width) {
      // The largest samples mostly hold several seeds, and then pay nothing.
      LaneFlags unpriced{};
      for (unsigned lane = 0; lane < width; ++lane)
        unpriced[lane] = is_free[groups.group_of_sample[first + lane]] != 0;
      const std::uint32_t* group_of_lane = &groups.group_of_sample[first];
      std::array<CandidateLimit::Met, max_lanes> met{};
      const auto meet = [&](unsigned lane, node v, unsigned) {
        return problem.limit.add(met[lane], problem.candidates.rank(v));
      };
      if (ceilings.empty()) {
        walk.run(samples.worlds, samples.begin + first, width, problem.candidates, meet, &unpriced);
        return add_batch(walk.nodes(), walk.lanes().data(), problem, group_of_lane, asked.data(),
                         table);
      }
      std::array<unsigned, max_lanes> depths{};
      std::array<count, max_lanes> nearer{};
      const auto visit = [&](unsigned lane, node v, unsigned depth) {
        const count group = group_of_lane[lane];
        if (std::exchange(depths[lane], depth) != depth)
          nearer[lane] = std::min<count>(met[lane].candidates, groups.members_of(group).size());
        const std::uint32_t ceiling = ceilings[groups.offsets[group] + group + nearer[lane]];
        if (problem.candidates.contains(v)) return meet(lane, v, depth) || ceiling == 0;
        add_row(problem, v, &asked[group * items_], ceiling, table);
        return ceiling == 0;
      };
      walk.run(samples.worlds, samples.begin + first, width, EveryNode(), visit);
    });
  };
  add(sample_grain(samples_, context), context, walk_again);
}

DualSums NonCandidates::leading(Span<const double> settings) const {
  if (settings.size() != 2 * count{items_})
    throw InputError("each item needs a bar and a multiplier");
  DualSums buckets;
  for (count bucket = 0; bucket < buckets_; ++bucket) {
    bool leads = false;
    for (unsigned item = 0; item < items_ && !leads; ++item) {
      const auto term = static_cast<std::int64_t>(node_terms_[bucket * items_ + item]);
      if (term == 0) continue;
      const double bar =
          settings[item] + settings[items_ + item] * problem_.cost(static_cast<node>(bucket), item);
      leads = units_.utility(term) > bar * static_cast<double>(samples_);
    }
    if (leads) buckets.push_back(static_cast<std::int64_t>(bucket));
  }
  return buckets;
}

DualSums NonCandidates::terms_of(Span<const double> buckets) const {
  DualSums rows;
  for (const double bucket : buckets) {
    const word* row = &node_terms_[static_cast<count>(bucket) % buckets_ * items_];
    rows.insert(rows.end(), row, row + items_);
  }
  return rows;
}

}  // namespace welmax
