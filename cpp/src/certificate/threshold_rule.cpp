// A group has one number, its threshold t. In each world it keeps min(t, the best bundle), or what
// it is given if that is more; and whatever a bundle is worth beyond that is charged in equal parts
// to the items that must be seeded for it. Without noise or bundles, no other prices do better.
#include <numeric>

#include "integration.hpp"
#include "price_rules.hpp"

namespace welmax {
namespace {

/// Thresholds are interpolated between these, so more would gain little.
constexpr unsigned levels = 48;
/// Each takes an integration over the noise.
constexpr std::size_t max_tables = 12;

/// For one set of given items: at each level of the threshold, the items' prices and then the
/// sample term. Between two levels they are interpolated, which keeps them valid.
using PriceTable = std::vector<double>;

/// Adds worlds to a table's sums.
class PriceTableWriter {
 public:
  PriceTableWriter(const DualProblem& problem, ItemSet given, double top)
      : catalog_(problem.catalog), given_(given), possible_(given | problem.open), top_(top) {}

  void add(const NoiseWorld& noise_world, PriceTable& sums) {
    const unsigned items = catalog_.size();
    const double floor = noise_world.best_utility(given_);
    const double ceiling = noise_world.best_utility(possible_);
    unsigned most_parts = 1;
    best_.assign(items, 0);
    const auto consider = [&](ItemSet bundle, double utility) {
      const unsigned parts = popcount(bundle & ~given_);
      most_parts = std::max(most_parts, parts);
      best_.resize(most_parts * items);
      for_each_bit(bundle & ~given_, [&](unsigned item) {
        double& known = best_[(parts - 1) * items + item];
        known = std::max(known, utility);
      });
    };
    for_each_bit(possible_,
                 [&](unsigned item) { consider(bit(item), noise_world.item_utility(item)); });
    catalog_.for_each_bundle(possible_, 0, [&](const Bundle& bundle) {
      consider(bundle.items, noise_world.utility(bundle));
    });
    for (unsigned level = 0; level <= levels; ++level) {
      const double kept =
          std::max(floor, level == levels ? ceiling : std::min(ceiling, top_ * level / levels));
      double* row = &sums[level * (items + 1)];
      row[items] += kept;
      for (unsigned item = 0; item < items; ++item) {
        double price = std::max(0.0, best_[item] - kept);
        for (unsigned parts = 2; parts <= most_parts; ++parts)
          price = std::max(price, (best_[(parts - 1) * items + item] - kept) / parts);
        row[item] += price;
      }
    }
  }

 private:
  const Catalog& catalog_;
  ItemSet given_;
  ItemSet possible_;
  double top_;
  /// By the number of items to seed, and by one of those items: the best such bundle.
  std::vector<double> best_;
};

PriceTable make_table(const DualProblem& problem, ItemSet given, double top, word key,
                      Context& context) {
  const Catalog& catalog = problem.catalog;
  const unsigned row = catalog.size() + 1;
  const count worlds = std::clamp<count>(bit(18) / (catalog.bundles().size() + 1), 64, 2048);
  PriceTable table = integrate(catalog, (levels + 1) * row, worlds, key, context,
                               [&](const NoiseGrid& grid, count size, PriceTable& sums) {
                                 PriceTableWriter writer(problem, given, top);
                                 NoiseWorld noise_world(catalog);
                                 for (count world = 0; world < size; ++world) {
                                   grid.enter(world, catalog.all_items(), noise_world);
                                   writer.add(noise_world, sums);
                                 }
                               });
  // The rare worlds are allowed for once any item is there, given or seeded.
  const double allowance = tail_allowance(catalog);
  for (std::size_t index = 0; index < table.size(); ++index)
    if ((index % row == row - 1) == (given != 0)) table[index] += allowance;
  return table;
}

/// The sets of given items that get a table: all items, all fixed ones, and a few unions of what
/// single nodes have. Any other group is given all the fixed items, which only helps it.
std::vector<ItemSet> kinds_of_given(const DualProblem& problem) {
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

class ThresholdRule final : public PriceRule {
 public:
  ThresholdRule(const DualProblem& problem, const SampleGroups& groups, word key, Context& context)
      : items_(problem.catalog.size()), thresholds_(groups.size()) {
    const std::vector<ItemSet> kinds = kinds_of_given(problem);
    const double top = problem.catalog.expected_best_utility();
    tables_.resize(kinds.size());
    const auto use = [&](std::size_t kind) {
      if (tables_[kind].empty())
        tables_[kind] = make_table(problem, kinds[kind], top, key, context);
      return static_cast<std::uint8_t>(kind);
    };
    use(0);
    for (const ItemSet given : given_items(problem, groups)) {
      const auto found = std::find(kinds.begin(), kinds.end(), given);
      table_of_.push_back(
          use(found == kinds.end() ? 1 : static_cast<std::size_t>(found - kinds.begin())));
    }
  }

  void adjust(std::size_t group, const float* supply, float step, float* prices) override {
    const Rows before = rows_of(group);
    double saved = 0;
    float seeds = 0;
    for (unsigned item = 0; item < items_; ++item) {
      saved += supply[item] * (before.low[item] - before.high[item]);
      seeds += supply[item];
    }
    const double lost = before.high[items_] - before.low[items_];
    const double slope = saved + lost > 0 ? (saved - lost) / std::max(saved, lost) : 0;
    const float next = step == 0 ? levels * (1 - 1 / (1 + seeds * seeds))
                                 : thresholds_[group] + levels * step * static_cast<float>(slope);
    thresholds_[group] = std::clamp<float>(next, 0, levels);
    const Rows rows = rows_of(group);
    for (unsigned item = 0; item < items_; ++item) prices[item] = static_cast<float>(rows[item]);
  }

  double sample_term(std::size_t group, const float*) const override {
    return rows_of(group)[items_];
  }
  double scale(unsigned) const override { return highest(); }
  double highest() const override { return tables_[0].back(); }

 private:
  /// The table's two rows around a threshold.
  struct Rows {
    const double* low;
    const double* high;
    double share;

    double operator[](unsigned index) const {
      return low[index] + share * (high[index] - low[index]);
    }
  };

  Rows rows_of(std::size_t group) const {
    const unsigned level = std::min(levels - 1, static_cast<unsigned>(thresholds_[group]));
    const double* row = &tables_[table_of_[group]][level * (items_ + 1)];
    return {row, row + items_ + 1, thresholds_[group] - static_cast<float>(level)};
  }

  unsigned items_;
  std::vector<PriceTable> tables_;
  /// By group. A threshold runs from 0 to `levels`.
  std::vector<std::uint8_t> table_of_;
  std::vector<float> thresholds_;
};

}  // namespace

std::unique_ptr<PriceRule> threshold_rule(const DualProblem& problem, const SampleGroups& groups,
                                          word key, Context& context) {
  return std::make_unique<ThresholdRule>(problem, groups, key, context);
}

}  // namespace welmax
