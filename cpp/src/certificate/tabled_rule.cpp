#include "buying_rules.hpp"
#include "integration.hpp"

namespace welmax {
namespace {

constexpr std::size_t max_sets = 1 << max_tabled_items;

/// By set of items: the best bundle inside it, in expectation over the noise.
std::vector<double> best_utilities(const Catalog& catalog, word key, Context& context) {
  const ItemSet sets = bit(catalog.size());
  const auto sum_over = [&](const NoiseGrid& grid, count worlds, std::vector<double>& sums) {
    Tastes tastes(catalog);
    for (count world = 0; world < worlds; ++world) {
      grid.enter(world, sets - 1, tastes);
      std::array<double, max_sets> best{};
      for (unsigned item = 0; item < catalog.size(); ++item)
        best[bit(item)] = tastes.item_utility(item);
      for (const Bundle& bundle : catalog.bundles()) best[bundle.items] = tastes.utility(bundle);
      for (ItemSet set = 1; set < sets; ++set) {
        for_each_bit(
            set, [&](unsigned item) { best[set] = std::max(best[set], best[set ^ bit(item)]); });
        sums[set] += best[set];
      }
    }
  };
  std::vector<double> values = integrate(catalog, sets, 4096, key, context, sum_over);
  const double allowance = tail_allowance(catalog);
  for (ItemSet set = 1; set < sets; ++set) values[set] += allowance;
  return values;
}

template <unsigned items>
class TabledRule final : public BuyingRule {
 public:
  TabledRule(const Market& market, const Buyers& buyers, word key, Context& context)
      : given_(given_items(market, buyers)), open_(market.open) {
    const std::vector<double> best = best_utilities(market.catalog, key, context);
    highest_ = *std::max_element(best.begin(), best.end());
    for (ItemSet given = 0; given < sets; ++given)
      for (ItemSet bought = 0; bought < sets; ++bought)
        values_[given][bought] = best[given | (bought & open_)];
    for (ItemSet given = 0; given < sets; ++given) {
      for (ItemSet set = 1; set < sets; ++set) {
        for_each_bit(set, [&](unsigned item) {
          const auto added =
              static_cast<float>(values_[given][set] - values_[given][set ^ bit(item)]);
          most_added_[given][item] = std::max(most_added_[given][item], added);
        });
      }
    }
    // A buyer that has nothing pays all that the items are worth, shared out where they add up.
    for (ItemSet set = 1; set < sets; ++set) {
      if ((set & ~open_) != 0) continue;
      double unpaid = best[set];
      for_each_bit(set, [&](unsigned item) { unpaid -= full_prices_[item]; });
      for_each_bit(
          set, [&](unsigned item) { full_prices_[item] += std::max(0.0, unpaid) / popcount(set); });
    }
  }

  void adjust(std::size_t buyer, const float* supply, float step, float* prices) override {
    if (step == 0) return start(buyer, supply, prices);
    const ItemSet bought = best_purchase(buyer, prices).second;
    for (unsigned item = 0; item < items; ++item) {
      const float excess = static_cast<float>((bought >> item) & 1) - supply[item];
      const float most = most_added_[given_[buyer]][item];
      prices[item] = std::clamp(prices[item] + step * most * std::max(excess, -1.0F), 0.0F, most);
    }
  }

  double surplus(std::size_t buyer, const float* prices) const override {
    return best_purchase(buyer, prices).first;
  }
  double scale(unsigned item) const override {
    return std::max(most_added_[0][item], most_added_[(sets - 1) & ~open_][item]);
  }
  double highest() const override { return highest_; }

 private:
  static constexpr ItemSet sets = bit(items);

  void start(std::size_t buyer, const float* supply, float* prices) const {
    const float most = *std::max_element(supply, supply + items);
    for (unsigned item = 0; item < items; ++item) {
      const double share = supply[item] > 1.5F ? 0 : (most > 0.5F ? 0.5 : 1);
      prices[item] = static_cast<float>(share) * std::min(static_cast<float>(full_prices_[item]),
                                                          most_added_[given_[buyer]][item]);
    }
  }

  std::pair<double, ItemSet> best_purchase(std::size_t buyer, const float* prices) const {
    const std::array<double, sets>& values = values_[given_[buyer]];
    std::array<double, sets> costs;
    costs[0] = 0;
    for (unsigned item = 0; item < items; ++item)
      for (ItemSet set = 0; set < bit(item); ++set)
        costs[bit(item) + set] = costs[set] + prices[item];
    double best = values[0];
    ItemSet bought = 0;
    for (ItemSet set = 1; set < sets; ++set) {
      const double own = values[set] - costs[set];
      bought ^= (bought ^ set) & (ItemSet{0} - ItemSet{own > best});
      best = std::max(best, own);
    }
    return {best, bought};
  }

  std::vector<ItemSet> given_;
  ItemSet open_;
  double highest_;
  std::array<std::array<double, sets>, sets> values_{};
  /// By what is given. No higher price is of any use.
  std::array<std::array<float, items>, sets> most_added_{};
  std::array<double, items> full_prices_{};
};

template <unsigned items = 1>
std::unique_ptr<BuyingRule> rule_for(const Market& market, const Buyers& buyers, word key,
                                     Context& context) {
  if constexpr (items < max_tabled_items)
    if (market.catalog.size() > items) return rule_for<items + 1>(market, buyers, key, context);
  return std::make_unique<TabledRule<items>>(market, buyers, key, context);
}

}  // namespace

std::unique_ptr<BuyingRule> tabled_rule(const Market& market, const Buyers& buyers, word key,
                                        Context& context) {
  return rule_for(market, buyers, key, context);
}

}  // namespace welmax
