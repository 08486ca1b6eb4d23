// The price rule (see price_rules.hpp) for a few items. The expected best utility of every set of
// items is tabulated, and a pattern finds its sample term by trying every set against its prices.
#include "price_rules.hpp"

namespace welmax {
namespace {

constexpr std::size_t max_sets = 1 << max_tabled_items;

/// Returns, for each set of items, an upper bound on the expected utility of the best bundle inside
/// it.
std::vector<double> best_utilities(const DualProblem& problem, word key, Context& context) {
  const Catalog& catalog = problem.catalog;
  const ItemSet sets = bit(catalog.size());
  std::vector<double> values(sets);
  if (catalog.bundles().empty()) {
    const UtilityLevels levels(catalog);
    for (ItemSet set = 1; set < sets; ++set) values[set] = levels.best_of(set) / problem.unit;
    return values;
  }
  const BoundingWorlds worlds(catalog, sets * catalog.size(), key, problem.log_inv_delta);
  values =
      worlds.sum(sets, context, [&](const NoiseWorld& noise_world, double weight, double* sums) {
        std::array<double, max_sets> best;
        std::fill_n(best.begin(), sets, 0.0);
        for (unsigned item = 0; item < catalog.size(); ++item)
          best[bit(item)] = noise_world.item_utility(item);
        for (const Bundle& bundle : catalog.bundles())
          best[bundle.items] = noise_world.utility(bundle);
        for (ItemSet set = 1; set < sets; ++set) {
          for_each_bit(
              set, [&](unsigned item) { best[set] = std::max(best[set], best[set ^ bit(item)]); });
          sums[set] += weight * best[set];
        }
      });
  for (ItemSet set = 1; set < sets; ++set)
    values[set] = (values[set] + worlds.excess(set) + worlds.margin()) / problem.unit;
  return values;
}

template <unsigned items>
class TabledRule final : public PriceRule {
 public:
  TabledRule(const DualProblem& problem, const SamplePatterns& patterns, word key, Context& context)
      : given_(given_items(problem, patterns)), open_(problem.open) {
    const std::vector<double> best = best_utilities(problem, key, context);
    highest_ = *std::max_element(best.begin(), best.end());
    for (ItemSet given = 0; given < sets; ++given)
      for (ItemSet taken = 0; taken < sets; ++taken)
        values_[given][taken] = best[given | (taken & open_)];
    for (ItemSet given = 0; given < sets; ++given) {
      for (ItemSet set = 1; set < sets; ++set) {
        for_each_bit(set, [&](unsigned item) {
          const auto added =
              static_cast<float>(values_[given][set] - values_[given][set ^ bit(item)]);
          most_added_[given][item] = std::max(most_added_[given][item], added);
        });
      }
    }
    // The full prices leave nothing to a pattern that is given nothing. What a set is worth beyond
    // its items' prices so far is shared evenly among them.
    for (ItemSet set = 1; set < sets; ++set) {
      if ((set & ~open_) != 0) continue;
      double unpaid = best[set];
      for_each_bit(set, [&](unsigned item) { unpaid -= full_prices_[item]; });
      for_each_bit(
          set, [&](unsigned item) { full_prices_[item] += std::max(0.0, unpaid) / popcount(set); });
    }
  }

  void adjust(std::size_t pattern, const float* supply, float step, float* prices) override {
    if (step == 0) return start(pattern, supply, prices);
    const ItemSet taken = best_choice(pattern, prices).second;
    for (unsigned item = 0; item < items; ++item) {
      const float excess = static_cast<float>((taken >> item) & 1) - supply[item];
      const float most = most_added_[given_[pattern]][item];
      prices[item] = std::clamp(prices[item] + step * most * std::max(excess, -1.0F), 0.0F, most);
    }
  }

  double sample_term(std::size_t pattern, const float* prices) const override {
    return best_choice(pattern, prices).first;
  }
  double scale(unsigned item) const override {
    return std::max(most_added_[0][item], most_added_[(sets - 1) & ~open_][item]);
  }
  double highest() const override { return highest_; }
  const char* name() const override { return "tabled"; }

 private:
  static constexpr ItemSet sets = bit(items);

  /// Sets a pattern's initial prices, which are lower the more seeds it is supplied with.
  void start(std::size_t pattern, const float* supply, float* prices) const {
    const float most = *std::max_element(supply, supply + items);
    for (unsigned item = 0; item < items; ++item) {
      const double share = supply[item] > 1.5F ? 0 : (most > 0.5F ? 0.5 : 1);
      prices[item] = static_cast<float>(share) * std::min(static_cast<float>(full_prices_[item]),
                                                          most_added_[given_[pattern]][item]);
    }
  }

  /// Returns the highest value less prices of any set of items, and that set.
  std::pair<double, ItemSet> best_choice(std::size_t pattern, const float* prices) const {
    const std::array<double, sets>& values = values_[given_[pattern]];
    std::array<double, sets> costs;
    costs[0] = 0;
    for (unsigned item = 0; item < items; ++item)
      for (ItemSet set = 0; set < bit(item); ++set)
        costs[bit(item) + set] = costs[set] + prices[item];
    double best = values[0];
    ItemSet taken = 0;
    for (ItemSet set = 1; set < sets; ++set) {
      const double net = values[set] - costs[set];
      taken ^= (taken ^ set) & (ItemSet{0} - ItemSet{net > best});
      best = std::max(best, net);
    }
    return {best, taken};
  }

  std::vector<ItemSet> given_;
  ItemSet open_;
  double highest_;
  /// The expected best utility, indexed by the given items and then by the items taken.
  std::array<std::array<double, sets>, sets> values_{};
  /// For each set of given items, the most that each item can add. No higher price is of any use.
  std::array<std::array<float, items>, sets> most_added_{};
  std::array<double, items> full_prices_{};
};

template <unsigned items = 1>
std::unique_ptr<PriceRule> rule_for(const DualProblem& problem, const SamplePatterns& patterns,
                                    word key, Context& context) {
  if constexpr (items < max_tabled_items)
    if (problem.catalog.size() > items) return rule_for<items + 1>(problem, patterns, key, context);
  return std::make_unique<TabledRule<items>>(problem, patterns, key, context);
}

}  // namespace

std::unique_ptr<PriceRule> tabled_rule(const DualProblem& problem, const SamplePatterns& patterns,
                                       word key, Context& context) {
  return rule_for(problem, patterns, key, context);
}

}  // namespace welmax
