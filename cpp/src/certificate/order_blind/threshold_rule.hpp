// The rule for order-blind prices (see blind_prices.hpp) where menus would be too long. A pattern
// has one number, its threshold, which picks its prices from a table; see price_tables.hpp.
#pragma once

#include <numeric>

#include "certificate/samples/patterns.hpp"
#include "price_tables.hpp"

namespace welmax {

/// The number of tables is limited, since each takes an integration over the noise.
inline constexpr std::size_t max_tables = 12;

/// Returns the sets of given items that get a table: all items, all fixed items, none, and a few
/// unions of what single nodes have. Any other pattern is given all the fixed items, which can only
/// raise the bound.
inline std::vector<ItemSet> kinds_of_given(const DualProblem& problem) {
  std::vector<ItemSet> kinds{
      problem.catalog.all_items(),
      std::accumulate(problem.fixed.begin(), problem.fixed.end(), ItemSet{0}, std::bit_or<>()), 0};
  for (std::size_t index = 2; index < kinds.size(); ++index)
    for (const ItemSet fixed : problem.fixed)
      if (kinds.size() < max_tables &&
          std::count(kinds.begin(), kinds.end(), kinds[index] | fixed) == 0)
        kinds.push_back(kinds[index] | fixed);
  return kinds;
}

class ThresholdRule {
 public:
  ThresholdRule(const DualProblem& problem, const SamplePatterns& patterns, word key,
                Context& context)
      : items_(problem.catalog.size()), thresholds_(patterns.size()) {
    const std::vector<ItemSet> kinds = kinds_of_given(problem);
    const auto make_table = price_table_maker(problem, key, context);
    tables_.resize(kinds.size());
    const auto use = [&](std::size_t kind) {
      if (tables_[kind].empty()) tables_[kind] = make_table(kinds[kind]);
      return static_cast<std::uint8_t>(kind);
    };
    use(0);
    for (std::size_t pattern = 0; pattern < patterns.size(); ++pattern) {
      const auto found = std::find(kinds.begin(), kinds.end(), patterns.given(pattern, problem));
      table_of_.push_back(
          use(found == kinds.end() ? 1 : static_cast<std::size_t>(found - kinds.begin())));
    }
  }

  void adjust(std::size_t pattern, Span<const Quad> supply, float step, float* prices) {
    const Rows before = rows_of(pattern);
    // A higher threshold saves prices on the supplied seeds, but loses by a larger sample term.
    double saved = 0;
    double asked = 0;
    float seeds = 0;
    for (unsigned item = 0; item < items_; ++item) {
      saved += supply[item / 4][item % 4] * (before.low[item] - before.high[item]);
      seeds += supply[item / 4][item % 4];
      asked += before.high[item];
    }
    const double lost = before.high[items_] - before.low[items_];
    // Below what the pattern is given, and above all that it could get, the threshold changes
    // nothing. It then moves towards where it does.
    const double slope =
        saved + lost > 0 ? (saved - lost) / std::max(saved, lost) : (asked > 0 ? 1 : -1);
    const float next = step == 0
                           ? price_levels * (1 - 1 / (1 + seeds * seeds))
                           : thresholds_[pattern] + price_levels * step * static_cast<float>(slope);
    thresholds_[pattern] = std::clamp<float>(next, 0, price_levels);
    const Rows rows = rows_of(pattern);
    for (unsigned item = 0; item < items_; ++item) prices[item] = static_cast<float>(rows[item]);
  }

  double sample_term(std::size_t pattern, const float*) const { return rows_of(pattern)[items_]; }
  DualScales scales() const {
    const double highest = tables_[0].back();
    return {highest, false, std::vector<double>(items_, highest), "threshold"};
  }

 private:
  /// The table's two rows around a threshold, which are interpolated.
  struct Rows {
    const double* low;
    const double* high;
    double share;

    double operator[](unsigned index) const {
      return low[index] + share * (high[index] - low[index]);
    }
  };

  Rows rows_of(std::size_t pattern) const {
    const unsigned level = std::min(price_levels - 1, static_cast<unsigned>(thresholds_[pattern]));
    const double* row = &tables_[table_of_[pattern]][level * (items_ + 1)];
    return {row, row + items_ + 1, thresholds_[pattern] - static_cast<float>(level)};
  }

  unsigned items_;
  std::vector<PriceTable> tables_;
  /// For each pattern, the index of its table, and its threshold, which runs from 0 to
  /// `price_levels`.
  std::vector<std::uint8_t> table_of_;
  std::vector<float> thresholds_;
};

}  // namespace welmax
