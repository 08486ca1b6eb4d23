// *Order-blind prices*: one price for each pattern and item, which all of the pattern's nodes
// share. They ignore the order of arrival, and are found by subgradient steps.
//
// The Patterns are DistinctRows with members_of(pattern). A Rule says how one pattern's prices
// move:
// - adjust(pattern, supply, step, prices) takes a step. `supply` is how many seeds of each item its
//   members hold under the fractional allocation. `step` is a share of each item's scale; a step of
//   0, in the first call, sets the initial prices.
// - sample_term(pattern, prices) returns the sample term that goes with them.
#pragma once

#include "certificate/samples/distinct_rows.hpp"
#include "welmax/core/vector_path.hpp"

namespace welmax {

/// Returns four values, one for each of the lowest four items, with 0 for those not in the set.
template <class Four>
Four only_for(ItemSet items, Four values) {
  return (static_cast<std::int32_t>(items & 15) & WholeQuad{1, 2, 4, 8}) != 0 ? values : Four{};
}

template <class Patterns, class Rule>
class BlindPrices {
 public:
  BlindPrices(const DualProblem& problem, const Patterns& patterns, Rule rule)
      : problem_(problem),
        patterns_(patterns),
        rule_(std::move(rule)),
        width_(problem.row_width()),
        prices_(patterns.size() * width_) {}

  const Rule& rule() const { return rule_; }
  /// Returns a pattern's price for each item. None is negative.
  const float* of(std::size_t pattern) const { return &prices_[pattern * width_]; }

  /// Takes one subgradient step, given the fractional allocation `shares`. Returns the node terms
  /// at the prices extrapolated one step further, in the same layout as the shares. That damps the
  /// oscillation between the prices and the allocation.
  DualSums advance(const std::vector<float>& shares, float step, Units units, Context& context) {
    return patterns_.sum(
        shares.size(), context, [&](std::size_t begin, std::size_t end, std::int64_t* node_terms) {
          // The usual width gets a loop of its own, which the compiler keeps in registers.
          run_vectorised([&] {
            if (width_ == 4) return advance<4>(begin, end, shares.data(), step, units, node_terms);
            advance<max_items>(begin, end, shares.data(), step, units, node_terms);
          });
        });
  }

  /// Returns each candidate's node term for each item, and then the sum of the sample terms.
  DualSums evaluate(Units units, Context& context) const {
    const unsigned items = problem_.catalog.size();
    const std::size_t last = problem_.candidates.size() * items;
    return patterns_.sum(
        last + 1, context, [&](std::size_t begin, std::size_t end, std::int64_t* sums) {
          for (std::size_t pattern = begin; pattern < end; ++pattern) {
            const std::int64_t weight = patterns_.weights[pattern];
            sums[last] += weight * units.at_least(rule_.sample_term(pattern, of(pattern)));
            for (const auto& member : patterns_.members_of(pattern))
              for_each_bit(member.items() & problem_.allowed[member.candidate()],
                           [&](unsigned item) {
                             sums[member.candidate() * items + item] +=
                                 weight * units.at_least(of(pattern)[item]);
                           });
          }
        });
  }

 private:
  template <std::size_t widest>
  void advance(std::size_t begin, std::size_t end, const float* shares, float step, Units units,
               std::int64_t* node_terms) {
    const std::size_t width = widest == 4 ? 4 : width_;
    std::array<Quad, widest / 4> supply{};
    std::array<Quad, widest / 4> before{};
    for (std::size_t pattern = begin; pattern < end; ++pattern) {
      const auto members = patterns_.members_of(pattern);
      float* prices = &prices_[pattern * width];
      for (std::size_t first = 0; first < width; first += 4) {
        Quad sum{};
        for (const auto& member : members)
          sum += only_for(member.items() >> first,
                          quad_at(&shares[member.candidate() * width + first]));
        supply[first / 4] = sum;
        before[first / 4] = quad_at(prices + first);
      }
      rule_.adjust(pattern, Span<const Quad>(supply.data(), width / 4), step, prices);
      for (std::size_t first = 0; first < width; first += 4) {
        const WholeQuad ahead = units.at_least(2 * quad_at(prices + first) - before[first / 4]);
        const WideQuad terms =
            patterns_.weights[pattern] * __builtin_convertvector(ahead, WideQuad);
        for (const auto& member : members)
          add_quad(&node_terms[member.candidate() * width + first],
                   terms & __builtin_convertvector(
                               only_for(member.items() >> first, WholeQuad{} - 1), WideQuad));
      }
    }
  }

  const DualProblem& problem_;
  const Patterns& patterns_;
  Rule rule_;
  std::size_t width_;
  std::vector<float> prices_;
};

}  // namespace welmax
