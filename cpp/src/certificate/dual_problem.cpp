#include "dual_problem.hpp"

#include "welmax/diffusion/noise_sampler.hpp"

namespace welmax {
namespace {

ItemSet items_in_play(const Catalog& catalog, const BoundRequest& request) {
  if (request.budgets.size() != catalog.size()) throw InputError("each item needs a budget");
  ItemSet items = 0;
  for (unsigned item = 0; item < catalog.size(); ++item)
    if (request.budgets[item] != 0) items |= bit(item);
  for (const Seed& seed : request.fixed) items |= seed.items;
  return items & catalog.all_items();
}

}  // namespace

DualProblem::DualProblem(node num_nodes, const Catalog& whole, const BoundRequest& request)
    : catalog(whole.restricted_to(items_in_play(whole, request))),
      eligibility(request.eligibility),
      size_limit(request.size_limit),
      effort(std::max(1, request.effort)),
      log_inv_delta(request.log_inv_delta),
      cap(request.cap) {
  catalog.check_users(num_nodes);
  if (catalog.users_differ() && !(cap > 0))
    throw InputError("users who differ need a cap on utility");
  const double mean =
      catalog.users_differ() ? cap : NoiseSampler(catalog, catalog.all_items()).range().mean;
  if (mean > 1e-290) unit = std::ldexp(1.0, std::ilogb(mean));
  const ItemSet kept = in_play = items_in_play(whole, request);
  for_each_bit(kept, [&](unsigned item) {
    if (request.budgets[item] != 0) open |= packed(bit(item), kept);
    budgets.push_back(request.budgets[item]);
    costs.push_back(request.purses.empty() ? SeedCosts() : request.costs.at(item));
    if (!costs.back().by_node.empty() && costs.back().by_node.size() != num_nodes)
      throw InputError("each node needs a cost");
  });
  per_amount.resize(catalog.size());
  for (const auto& [items, amount] : request.purses) {
    if (!(amount > 0)) throw InputError("a purse must hold more than 0");
    if ((packed(items, kept) & open) != 0) purses.push_back(packed(items, kept) & open);
    // No allocation that is within the purse may be ruled out by rounding.
    const double share = (1 - 1e-9) / amount;
    for_each_bit(packed(items, kept) & open, [&](unsigned item) { per_amount[item] = share; });
  }
  std::vector<node> nodes = request.candidates;
  for (const Allocation* seeds : {&request.fixed, &request.incumbent})
    for (const Seed& seed : *seeds) nodes.push_back(seed.at);
  if (nodes.empty()) nodes.push_back(0);
  candidates = NodeIndex(num_nodes, nodes);
  if (candidates.size() >= bit(28)) throw InputError("there are too many seeds to certify");
  limit = CandidateLimit(candidates, request.leaders, CandidateLimit::usual_candidates,
                         request.enough_leaders);
  fixed.resize(candidates.size());
  incumbent.resize(candidates.size());
  for (const node v : candidates.members()) allowed.push_back(allowed_at(v));
  // Seeding a node with what it has already adds nothing, so the optimum need not.
  for (const Seed& seed : request.fixed)
    allowed[candidates.rank(seed.at)] &=
        ~(fixed[candidates.rank(seed.at)] |= packed(seed.items, kept));
  for (const Seed& seed : request.incumbent)
    incumbent[candidates.rank(seed.at)] |=
        packed(seed.items, kept) & allowed[candidates.rank(seed.at)];
}

DualSums sum_of_parts(std::size_t parts, std::size_t size, Context& context,
                      const std::function<void(std::size_t, std::int64_t*)>& add) {
  PerThread<DualSums> sums(context);
  context.parallel_for(
      parts, [&](count part, int thread) { add(part, sums.get(thread, size).data()); }, parts < 3);
  DualSums total(size);
  sums.for_each([&](const DualSums& part) { add_to(total, part); });
  return total;
}

}  // namespace welmax
