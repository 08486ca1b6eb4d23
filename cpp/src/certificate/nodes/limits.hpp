// The linear limits on the new seeds: budgets, money budgets and quotas. Each is a *row* with a
// capacity, and what the seeds use of a row must fit it. The dual gives each row a multiplier, and
// *charges* a seed that much for each unit that it uses.
#pragma once

#include "welmax/certificate/upper_bound.hpp"

namespace welmax {

/// One multiplier for each row.
using Multipliers = std::vector<double>;

/// The rows are each item's budget, then the money budgets, then the quotas. A money budget may
/// have a second row, which counts its dear seeds.
class Limits {
 public:
  /// Takes the limits on the items `in_play`, and renumbers those items from 0.
  Limits(node num_nodes, const BoundRequest& request, ItemSet in_play);

  const std::vector<double>& capacities() const { return capacities_; }
  std::size_t size() const { return capacities_.size(); }
  /// Returns the first row that is a quota. A seed uses at most one such row.
  std::size_t first_quota() const { return first_quota_; }
  bool has_only_budgets() const { return size() == items_.size(); }
  /// Whether one item's seeds can be charged differently.
  bool differ_by_node() const;

  /// Whether one node may be a seed of all these items, counting its fixed ones.
  bool fit_one_node(ItemSet items) const { return !one_per_user_ || popcount(items) < 2; }

  /// Calls visit(row, amount) on each row that seeding v with the item uses.
  template <class Visit>
  void for_each_use(node v, unsigned item, Visit visit) const {
    visit(std::size_t{item}, 1.0);
    const Payment& payment = items_[item];
    if (payment.per_amount != 0) {
      const double share = payment.costs.at(v) * payment.per_amount;
      if (share > payment.dear_share) visit(payment.row - 1, 1.0);
      visit(payment.row, share);
    }
    if (!quota_of_.empty() && quota_of_[v] != no_group) visit(first_quota_ + quota_of_[v], 1.0);
  }

  /// Returns the charge for seeding v with the item, at these multipliers.
  double charge(node v, unsigned item, const Multipliers& multipliers) const {
    double total = 0;
    for_each_use(v, item, [&](std::size_t row, double used) { total += used * multipliers[row]; });
    return total;
  }

 private:
  /// How an item's seeds are paid for. Costs are scaled so that each money budget's capacity is 1.
  struct Payment {
    /// The row of the item's money budget.
    std::size_t row = 0;
    /// The factor that scales a cost, or 0 if the item has no money budget.
    double per_amount = 0;
    /// A seed that takes more than this share of the money also counts in the row before.
    double dear_share = HUGE_VAL;
    SeedCosts costs;
  };

  std::vector<double> capacities_;
  std::vector<Payment> items_;
  std::size_t first_quota_;
  Array<const Group> quota_of_;
  bool one_per_user_;
};

}  // namespace welmax
