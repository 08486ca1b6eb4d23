// The offers for the prices of first_seed.hpp, which turn a set of new items into shares of the
// knots.
#include "first_seed.hpp"

namespace welmax {
namespace {

class FirstSeedOffers final : public Offers {
 public:
  explicit FirstSeedOffers(const DualProblem& problem) : problem_(problem), worths_(problem) {}

  /// For each choice of a set's best item, adds the other items in order of their charge per added
  /// worth, as in a fractional knapsack. There is an offer after each item, and one at each knot
  /// that is passed.
  std::vector<Offer> at(Span<const double> levels) const override {
    std::vector<Offer> offers(1);
    for_each_bit(problem_.open, [&](unsigned best) {
      const std::vector<double>& additions = worths_.additions[best];
      std::vector<std::pair<double, unsigned>> others;
      for_each_bit(problem_.open, [&](unsigned item) {
        if (std::pair(worths_.utilities[item], item) < std::pair(worths_.utilities[best], best) &&
            additions[item] > 0)
          others.emplace_back(levels[item] / additions[item], item);
      });
      std::sort(others.begin(), others.end());
      ItemSet whole = bit(best);
      double worth = worths_.worths[best];
      offers.push_back({whole, 0, 0, worths_.spread(worth)});
      for (const auto& [cost, item] : others) {
        if (!problem_.limits.fit_one_node(whole | bit(item))) break;
        const double before = std::exchange(worth, worth + additions[item]);
        for (const double knot : worths_.knots)
          if (before < knot && knot <= worth)
            offers.push_back(
                {whole, item, (knot - before) / additions[item], worths_.spread(knot)});
        if (worth >= worths_.knots[3]) break;
        offers.push_back({whole |= bit(item), 0, 0, worths_.spread(worth)});
      }
    });
    return offers;
  }

  /// An offer is accepted if any of its whole items is allowed, which can only raise the bound. A
  /// node with fixed seeds is always seeded, and with any new item it counts as the best of all.
  std::optional<OptionRow> options(std::size_t candidate, const Offer& offer) const override {
    if (offer.whole != 0 && (offer.whole & problem_.allowed[candidate]) == 0) return std::nullopt;
    const ItemSet fixed = problem_.fixed[candidate];
    if (fixed == 0) return offer.options;
    return worths_.spread(offer.whole == 0 ? worth_of(fixed) : worths_.knots[3]);
  }

  OptionRow first_options(std::size_t candidate) const override {
    const ItemSet items = problem_.incumbent[candidate] | problem_.fixed[candidate];
    return items == 0 ? OptionRow{} : worths_.spread(worth_of(items));
  }

 private:
  /// Returns the worth of a node that is seeded with these items.
  double worth_of(ItemSet items) const {
    unsigned best = lowest_bit(items);
    for_each_bit(items, [&](unsigned item) {
      if (worths_.utilities[item] >= worths_.utilities[best]) best = item;
    });
    double worth = worths_.worths[best];
    for_each_bit(items ^ bit(best), [&](unsigned item) { worth += worths_.additions[best][item]; });
    return worth;
  }

  const DualProblem& problem_;
  FirstSeedWorths worths_;
};

}  // namespace

std::unique_ptr<Offers> first_seed_offers(const DualProblem& problem) {
  return std::make_unique<FirstSeedOffers>(problem);
}

}  // namespace welmax
