// Uses the order of arrival for three or more items without bundles. A root adopts what its nearest
// seed sends, so all that matters of a seeded node is one number, its *worth*. That is an upper
// bound on what a root gets if this node is its nearest seed.
//
// Four fixed worths serve as *knots*. Any other worth is spread onto the two nearest knots, with
// its mean kept, so a member of a pattern needs only one price for each knot. member_prices.hpp
// explains options and offers.
#pragma once

#include "member_prices.hpp"

namespace welmax {

struct FirstSeedWorths {
  explicit FirstSeedWorths(const DualProblem& problem);

  /// Whether the problem has the kind of catalog and limits that these prices are for.
  static bool applies(const DualProblem& problem) {
    const Catalog& catalog = problem.catalog;
    return catalog.size() > (catalog.has_noise() ? 4 : 2) && catalog.bundles().empty() &&
           problem.limits.has_only_budgets();
  }
  /// Whether these prices are worth using. The least worth must be clearly below the best of all
  /// items, and items must be so seldom refused that their worths are little above their utilities.
  bool order_matters() const;
  /// Returns each knot's share of a worth.
  OptionRow spread(double worth) const;

  /// Whether equally near seeds can give more than the largest of their worths, as with noise.
  bool ties_add;
  /// The knots, which increase from the least worth to the expected best of all items.
  OptionRow knots{};
  /// For each item, its expected utility and its worth. The worth also credits the root with the
  /// best of all items in the worlds where this one is refused.
  std::vector<double> utilities;
  std::vector<double> worths;
  /// additions[item][other] is the most that `other` adds to the worth of a node that has `item`.
  std::vector<std::vector<double>> additions;
};

std::unique_ptr<MemberPrices> first_seed_prices(const SamplePatterns& patterns,
                                                const FirstSeedWorths& worths);
std::unique_ptr<Offers> first_seed_offers(const DualProblem& problem);

}  // namespace welmax
