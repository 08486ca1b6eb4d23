#include "blind_prices.hpp"

#include <cstring>

#include "welmax/core/vector_path.hpp"

namespace welmax {

std::vector<ItemSet> given_items(const DualProblem& problem, const SamplePatterns& patterns) {
  std::vector<ItemSet> given(patterns.size());
  for (std::size_t pattern = 0; pattern < patterns.size(); ++pattern) {
    if (patterns.unfinished(pattern)) given[pattern] = problem.catalog.all_items();
    for (const Member member : patterns.members_of(pattern))
      given[pattern] |= problem.fixed[member.candidate()];
  }
  return given;
}

BlindPrices::BlindPrices(const DualProblem& problem, const SamplePatterns& patterns, word key,
                         Context& context)
    : problem_(problem),
      patterns_(patterns),
      items_(problem.catalog.size()),
      prices_(patterns.size() * items_) {
  const Catalog& catalog = problem.catalog;
  const bool tabled =
      items_ <= max_tabled_items && (catalog.has_noise() || !catalog.bundles().empty());
  rule_ = (tabled ? tabled_rule : threshold_rule)(problem, patterns, key, context);
}

DualSums BlindPrices::advance(const std::vector<float>& shares, float step, Units units,
                              Context& context) {
  return patterns_.sum(
      shares.size(), context, [&](std::size_t begin, std::size_t end, std::int64_t* node_terms) {
        run_vectorised([&] { advance(begin, end, shares.data(), step, units, node_terms); });
      });
}

void BlindPrices::advance(std::size_t begin, std::size_t end, const float* shares, float step,
                          Units units, std::int64_t* node_terms) {
  const std::size_t width = problem_.row_width();
  std::array<float, max_items> supply{};
  std::array<float, max_items> before{};
  std::array<std::int64_t, max_items> term{};
  for (std::size_t pattern = begin; pattern < end; ++pattern) {
    const Span<const Member> members = patterns_.members_of(pattern);
    for (std::size_t first = 0; first < width; first += 4) {
      Quad sum{};
      for (const Member member : members)
        sum += quad_at(&shares[member.candidate() * width + first]);
      std::memcpy(&supply[first], &sum, sizeof sum);
    }
    float* prices = &prices_[pattern * items_];
    for (unsigned item = 0; item < items_; ++item) before[item] = prices[item];
    rule_->adjust(pattern, supply.data(), step, prices);
    // The node terms are those of the prices extrapolated one step further, which damps the
    // oscillation between the prices and the allocation.
    for (unsigned item = 0; item < items_; ++item)
      term[item] = patterns_.weights[pattern] * units.near(2 * prices[item] - before[item]);
    for (std::size_t first = 0; first < width; first += 4) {
      const WideQuad quad{term[first], term[first + 1], term[first + 2], term[first + 3]};
      for (const Member member : members)
        add_quad(&node_terms[member.candidate() * width + first], quad);
    }
  }
}

DualSums BlindPrices::evaluate(Units units, Context& context) const {
  const std::size_t last = problem_.candidates.size() * items_;
  return patterns_.sum(
      last + 1, context, [&](std::size_t begin, std::size_t end, std::int64_t* sums) {
        for (std::size_t pattern = begin; pattern < end; ++pattern) {
          const std::int64_t weight = patterns_.weights[pattern];
          const float* prices = &prices_[pattern * items_];
          sums[last] += weight * units.at_least(rule_->sample_term(pattern, prices));
          for (unsigned item = 0; item < items_; ++item) {
            const std::int64_t paid = weight * units.at_least(prices[item]);
            for (const Member member : patterns_.members_of(pattern))
              if ((problem_.allowed[member.candidate()] & bit(item)) != 0)
                sums[member.candidate() * items_ + item] += paid;
          }
        }
      });
}

}  // namespace welmax
