#include "limits.hpp"

#include <algorithm>

namespace welmax {

Limits::Limits(node num_nodes, const BoundRequest& request, ItemSet in_play)
    : items_(popcount(in_play)), quota_of_(request.quota_of), one_per_user_(request.one_per_user) {
  ItemSet open = 0;
  for_each_bit(in_play, [&](unsigned item) {
    capacities_.push_back(static_cast<double>(request.budgets[item]));
    open |= request.budgets[item] == 0 ? 0 : bit(item);
  });
  for (const MoneyBudget& money_budget : request.purses) {
    if (!(money_budget.amount > 0)) throw InputError("a money budget must be above 0");
    if ((money_budget.items & open) == 0) continue;
    const auto dear_seeds = static_cast<double>(money_budget.dear_seeds);
    if (dear_seeds > 0) capacities_.push_back(dear_seeds);
    for_each_bit(money_budget.items & open, [&](unsigned item) {
      const SeedCosts& costs = request.costs.at(item);
      if (!costs.by_node.empty() && costs.by_node.size() != num_nodes)
        throw InputError("each node needs a cost");
      // The small slack keeps rounding from ruling out an allocation that is within the money
      // budget.
      items_[popcount(in_play & (bit(item) - 1))] = {
          size(), (1 - 1e-9) / money_budget.amount,
          dear_seeds > 0 ? (1 + 1e-9) / (dear_seeds + 1) : HUGE_VAL, costs};
    });
    capacities_.push_back(1);
  }
  first_quota_ = size();
  const auto is_unknown = [&](Group own) {
    return own != no_group && own >= request.quotas.size();
  };
  if (quota_of_.size() != (request.quotas.empty() ? 0 : num_nodes) ||
      std::any_of(quota_of_.begin(), quota_of_.end(), is_unknown))
    throw InputError("each node needs one of the quotas, or none");
  for (const count quota : request.quotas) {
    if (quota == 0) throw InputError("a quota must be above 0");
    capacities_.push_back(static_cast<double>(quota));
  }
}

bool Limits::differ_by_node() const {
  const auto has_own_costs = [](const Payment& payment) { return !payment.costs.by_node.empty(); };
  return !quota_of_.empty() || std::any_of(items_.begin(), items_.end(), has_own_costs);
}

}  // namespace welmax
