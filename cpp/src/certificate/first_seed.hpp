// For many items without bundles. A root takes what its nearest seed sends, so all that matters of
// a seeded node is one number, its *worth*: what a root gets if that node is the nearest.
//
// A worth is spread onto the two nearest of four knots, with its mean kept, and a candidate in a
// group has a price for each knot.
#pragma once

#include "member_prices.hpp"

namespace welmax {

struct FirstSeedWorths {
  explicit FirstSeedWorths(const DualProblem& problem);

  static bool applies(const DualProblem& problem) {
    return problem.catalog.size() > 4 && problem.catalog.bundles().empty() &&
           problem.purses.empty();
  }
  /// Whether a root gets clearly less from its nearest seed than from the best of all, and
  /// items are so seldom refused that worths say little more than utilities.
  bool order_matters() const;
  /// Each knot's share of a worth.
  std::array<double, 4> spread(double worth) const;

  /// From the least worth to the best of all items.
  std::array<double, 4> knots{};
  /// By item: its expected utility; and its worth, for which the root gets the best of all in the
  /// worlds where the item is not adopted.
  std::vector<double> utilities;
  std::vector<double> worths;
  /// [item][other]: the most that the other adds to the worth of a node with the item.
  std::vector<std::vector<double>> additions;
};

class FirstSeedPrices final : public MemberPrices {
 public:
  /// Starts from shared prices.
  FirstSeedPrices(const DualProblem& problem, const SampleGroups& groups,
                  const std::vector<float>& start, FirstSeedWorths worths);

 private:
  /// The members of the nearest tier that is seeded, and those of them that must be.
  struct Plan {
    float sample_term;
    /// What the group makes of negative prices alone.
    float rebates;
    count tier_begin;
    count tier_end;
    /// The same twice if it is alone in its tier.
    std::array<count, 2> seeded;
  };

  Plan plan(std::size_t group) const;
  void choose(std::size_t begin, std::size_t end) override;
  double settle(std::size_t group) override;

  FirstSeedWorths worths_;
  Quad knots_{};
};

}  // namespace welmax
