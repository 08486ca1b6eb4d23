// An upper bound on the welfare that any allocation within the budgets has on a set of reverse
// samples, by Lagrangian duality. docs/certificate.md has the proof.
//
// The constraint that all samples see one allocation is relaxed, with a multiplier, or *price*, for
// each sample and item. The dual then has a *sample term* for each sample, which is the most that
// its root can get less the prices of the seeds that it takes; and a *node term* for each node and
// item, which is the sum of the prices over the samples that hold the node. No allocation has more
// welfare than all sample terms plus the largest node terms that the budgets allow. That holds for
// all prices, and the work is in finding good ones.
//
// The samples may lie in several *pools*, such as one on each machine. A pool is only asked for
// integer sums, so the bound is the same however the samples are split.
#pragma once

#include "welmax/diffusion/allocation.hpp"
#include "welmax/diffusion/expectations.hpp"
#include "welmax/sampling/network.hpp"

namespace welmax {

/// What it costs to seed each node with one item.
struct SeedCosts {
  double at(node v) const { return by_node.empty() ? flat : by_node[v]; }

  /// Every node's cost, if `by_node` is empty.
  double flat = 1;
  Array<const double> by_node{};
};

/// The most that the new seeds of some items may cost together. The amount must be above 0, and no
/// item may be in two money budgets.
struct MoneyBudget {
  ItemSet items;
  double amount;
  /// If this is k > 0, the bound also uses that at most k seeds can each cost more than 1 / (k + 1)
  /// of the amount. Otherwise it may spend what whole seeds leave over on a part of another.
  count dear_seeds = 0;
};

// Its name in release 0.3, which `BoundRequest::purses` is named after.
using Purse = MoneyBudget;

/// The most items for which the expected best utility of every set of them is tabulated.
inline constexpr unsigned max_tabled_items = 6;

/// The constraints on the allocations that are to be bounded, and hints for finding the bound.
struct BoundRequest {
  /// For each item, the most new seeds that it may have.
  std::vector<count> budgets;
  Allocation fixed;
  /// These two affect only how tight the bound is. The incumbent is new seeds that are thought to
  /// be good. The candidates are the nodes that guide the prices; all other nodes are priced in one
  /// last pass.
  Allocation incumbent;
  std::vector<node> candidates;
  Eligibility eligibility{};
  /// If not 0, a walk is cut when it has this many nodes, and its root is taken to get the best of
  /// all items. The bound stays valid, and no giant part need be walked.
  count size_limit = 0;
  /// This has no effect. It is kept because programs for release 0.2 set it.
  bool crowded = false;
  /// A higher effort takes more steps on the prices, except where users differ or there are
  /// payoffs.
  int effort = 1;
  /// The likely seeds among the candidates; see CandidateLimit.
  std::vector<node> leaders{};
  /// With many noisy items in bundles, the bound rests on random noise worlds. It then fails with a
  /// chance of at most exp(-log_inv_delta).
  double log_inv_delta = usual_log_inv_delta;
  /// If users differ, the noise is part of each sample, and the bound is on utilities that are
  /// capped at this. The noise is also part of each sample if the catalog has payoffs. The bound is
  /// then on what each root gains over the fixed seeds alone, clamped between 0 and this.
  double cap = 0;
  /// The money budgets.
  std::vector<MoneyBudget> purses{};
  /// Each item's costs, if there are money budgets. A node that costs more than its money budget
  /// should not be eligible.
  std::vector<SeedCosts> costs{};
  /// If not 0, a walk stops once it has met this many leaders; see CandidateLimit.
  unsigned enough_leaders = 0;
  /// The most new seeds in each of some groups, of all items together. No quota may be 0.
  std::vector<count> quotas{};
  /// If there are quotas, this gives each node's index among them, or `no_group`.
  Array<const Group> quota_of{};
  /// Whether no node may be a seed of two items, fixed seeds included.
  bool one_per_user = false;
  /// If false, the prices never use the order of arrival, even where that would lower the bound.
  bool may_use_order = true;
  /// Whether the noise is part of each sample even if users are alike, which needs a `cap`. That is
  /// dearer, but tighter where there are bundles among more than `max_tabled_items` noisy items.
  bool draws_noise = false;
};

struct SampleBound {
  /// An upper bound on the sum of all roots' utilities under any allocation, in expectation over
  /// the noise.
  double total;
  /// An upper bound on any one root's utility, in expectation over the noise.
  double highest;
  /// The nodes that are not candidates but whose terms are among the best, or nearly so. As
  /// candidates they would make the bound tighter (column generation). The list is empty on a graph
  /// so large that such nodes are summed in buckets.
  std::vector<node> columns{};
  /// What `total` would be if only candidates could be seeded.
  double total_of_candidates = 0;
  /// The number of candidates summed over all samples, which is the cost of one step on the prices.
  double appearances = 0;
  /// The candidates on which the dual's fractional allocation rests, or nearly so, the best first.
  std::vector<node> support{};
};

/// The scales of the prices. They follow from the catalog, and so are the same in every pool. They
/// are in the dual's own unit of utility.
struct DualScales {
  /// An upper bound on any one root's utility, in expectation over the noise.
  double highest;
  /// Whether the prices use the order in which items arrive at a root.
  bool ordered;
  /// If they do not, this has the most that each item in play can add to any bundle.
  std::vector<double> scales;
  /// The name of the rule by which the prices move, for reports.
  const char* rule = "";
};

/// A question to a pool of samples. It holds only plain numbers, so that it can be sent to another
/// machine.
struct DualQuery {
  enum class Kind : std::uint8_t {
    /// Counts the samples that hold each candidate.
    appearances,
    /// These two move and evaluate prices that are blind to the order of arrival.
    step_blind,
    evaluate_blind,
    /// These two move and evaluate prices that use the order of arrival.
    step_by_arrival,
    evaluate_by_arrival,
    /// These two find the other nodes with large node terms, and then fetch those terms.
    leading_non_candidates,
    terms_of_non_candidates,
    // Their names in earlier releases.
    step_shared = step_blind,
    evaluate_shared = evaluate_blind,
    trade_shared = step_blind,
    settle_shared = evaluate_blind,
    trade_by_arrival = step_by_arrival,
    settle_by_arrival = evaluate_by_arrival,
    leading_outsiders = leading_non_candidates,
    takings_of_outsiders = terms_of_non_candidates,
  };

  Kind kind;
  /// The query's parameters, whose meaning depends on its kind.
  std::vector<double> settings;
  /// For a step, the fractional allocation. In a step by arrival it is given as scaled log-odds.
  std::vector<float> shares;
};

/// A pool's answer to a query.
using DualSums = std::vector<std::int64_t>;

/// One pool: a range of the samples, with their prices. `network` must outlive it.
class SampleTerms {
 public:
  SampleTerms(const Network& network, const Catalog& catalog, const BoundRequest& request,
              const SampleRange& samples, Context& context);
  SampleTerms(const SampleTerms&) = delete;
  SampleTerms& operator=(const SampleTerms&) = delete;
  ~SampleTerms();

  DualScales terms() const;
  /// Answers a query. The queries must be those of `bound_by_polling`, in its order.
  DualSums answer(const DualQuery& query, Context& context);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// A callback that puts a query to every pool, and returns their answers.
using Poll = std::function<std::vector<DualSums>(const DualQuery&)>;

/// Computes the bound by querying the pools. `terms` comes from any one of them, and `samples` is
/// the number of samples in all of them together.
SampleBound bound_by_polling(node num_nodes, const Catalog& catalog, const BoundRequest& request,
                             const DualScales& terms, count samples, const Poll& poll,
                             Context& context);

/// Computes the bound on one pool, which has the first `samples` samples of `worlds`.
SampleBound bound_on_samples(const Network& network, const Catalog& catalog,
                             const BoundRequest& request, const Worlds& worlds, count samples,
                             Context& context);

// Their names in release 0.2.
using Answer = DualSums;
using BuyerPool = SampleTerms;
using Question = DualQuery;
using Terms = DualScales;

}  // namespace welmax
