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
      in_play(items_in_play(whole, request)),
      limits(num_nodes, request, in_play),
      may_use_order(request.may_use_order),
      draws_noise(request.draws_noise),
      eligibility(request.eligibility),
      size_limit(request.size_limit),
      effort(std::max(1, request.effort)),
      log_inv_delta(request.log_inv_delta),
      cap(request.cap) {
  catalog.check_users(num_nodes);
  if (!shortcut::upper_bound.applies(catalog))
    throw InputError("there is no upper bound for how these users behave");
  for_each_bit(in_play, [&](unsigned item) {
    if (request.budgets[item] != 0) open |= packed(bit(item), in_play);
  });
  if (samples_include_noise() && !(cap > 0))
    throw InputError("users who differ, and payoffs, need a cap on what a root counts");
  const double mean =
      samples_include_noise() ? cap : NoiseSampler(catalog, catalog.all_items()).range().mean;
  if (mean > 1e-290) unit = std::ldexp(1.0, std::ilogb(mean));
  std::vector<node> nodes = request.candidates;
  for (const Allocation* seeds : {&request.fixed, &request.incumbent})
    for (const Seed& seed : *seeds) nodes.push_back(seed.at);
  if (nodes.empty()) nodes.push_back(0);
  const std::size_t real = NodeIndex(num_nodes, nodes).size();
  const std::size_t doubled = catalog.behaviour().may_decline() ? request.fixed.size() : 0;
  if (doubled > max_nodes - num_nodes) throw InputError("there are too many seeds to certify");
  for (node index = 0; index < doubled; ++index) nodes.push_back(num_nodes + index);
  candidates = NodeIndex(static_cast<node>(num_nodes + doubled), nodes);
  if (candidates.size() >= bit(28)) throw InputError("there are too many seeds to certify");
  limit = CandidateLimit(candidates, request.leaders, CandidateLimit::usual_candidates,
                         request.enough_leaders);
  fixed.resize(candidates.size());
  incumbent.resize(candidates.size());
  for (const node v : candidates.members()) allowed.push_back(v < num_nodes ? allowed_at(v) : 0);
  for (const Seed& seed : request.fixed) {
    const node candidate = candidates.rank(seed.at);
    fixed[candidate] |= packed(seed.items, in_play);
    // Seeding a node again with its fixed items adds nothing, so the optimum need not do it.
    for_each_bit(allowed[candidate] &= ~fixed[candidate], [&](unsigned item) {
      if (!limits.fit_one_node(fixed[candidate] | bit(item))) allowed[candidate] ^= bit(item);
    });
  }
  doubles.assign(candidates.size(), no_node);
  for (std::size_t index = 0; index < doubled; ++index) {
    const node candidate = candidates.rank(request.fixed[index].at);
    fixed[doubles[candidate] = static_cast<node>(real + index)] = fixed[candidate];
  }
  for (const Seed& seed : request.incumbent)
    incumbent[candidates.rank(seed.at)] |=
        packed(seed.items, in_play) & allowed[candidates.rank(seed.at)];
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
