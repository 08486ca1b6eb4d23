#include "arrival_prices.hpp"
#include "first_seed.hpp"
#include "non_candidates.hpp"
#include "shared_prices.hpp"

namespace welmax {

struct SampleTerms::State {
  State(const Network& own_network, const Catalog& catalog, const BoundRequest& request,
        const SampleRange& own_samples, Context& context)
      : network(own_network),
        samples(own_samples),
        problem(network.num_nodes(), catalog, request),
        arrivals(problem.catalog.size() == 2 ? Arrivals(problem, context) : Arrivals()),
        is_ordered(arrivals.order_matters() ||
                   (FirstSeedWorths::applies(problem) && FirstSeedWorths(problem).order_matters())),
        groups(network, problem, is_ordered, samples, context),
        shared(problem, groups, samples.worlds.noise_key(0), context),
        highest(std::max(shared.rule().highest(), arrivals.together)) {}

  /// They start from the shared prices, as those are when this is first called.
  MemberPrices& member_prices() {
    if (by_arrival) return *by_arrival;
    if (problem.catalog.size() == 2) {
      by_arrival = std::make_unique<ArrivalPrices>(problem, groups, shared.prices(), arrivals);
    } else {
      by_arrival = std::make_unique<FirstSeedPrices>(problem, groups, shared.prices(),
                                                     FirstSeedWorths(problem));
    }
    return *by_arrival;
  }

  const Network& network;
  SampleRange samples;
  DualProblem problem;
  Arrivals arrivals;
  bool is_ordered;
  SampleGroups groups;
  SharedPrices shared;
  double highest;
  std::unique_ptr<MemberPrices> by_arrival;
  std::optional<NonCandidates> non_candidates;
};

SampleTerms::SampleTerms(const Network& network, const Catalog& catalog,
                         const BoundRequest& request, const SampleRange& samples, Context& context)
    : state_(std::make_unique<State>(network, catalog, request, samples, context)) {}

SampleTerms::~SampleTerms() = default;

DualScales SampleTerms::terms() const {
  DualScales terms{state_->highest, state_->is_ordered, {}};
  for (unsigned item = 0; item < state_->problem.catalog.size(); ++item)
    terms.scales.push_back(state_->shared.rule().scale(item));
  return terms;
}

DualSums SampleTerms::answer(const DualQuery& query, Context& context) {
  State& state = *state_;
  const Units units(state.highest);
  const auto& [kind, settings, shares] = query;
  const auto step = [&](std::size_t at) { return static_cast<float>(query.settings.at(at)); };
  switch (kind) {
    case DualQuery::Kind::appearances:
      return state.groups.appearances(state.problem.candidates.size(), context);
    case DualQuery::Kind::step_shared:
      return state.shared.advance(shares, step(0), units, context);
    case DualQuery::Kind::evaluate_shared:
      return state.shared.evaluate(units, context);
    case DualQuery::Kind::step_by_arrival:
      return state.member_prices().advance(shares, step(0), step(1), units, context);
    case DualQuery::Kind::evaluate_by_arrival:
      return state.member_prices().evaluate(units, context);
    case DualQuery::Kind::leading_non_candidates:
      state.non_candidates.emplace(state.network, state.problem, state.groups, state.samples,
                                   settings.at(0) != 0 ? state.member_prices().elsewhere()
                                                       : PricesElsewhere{state.shared.prices()},
                                   units, context);
      return state.non_candidates->leading({&settings.at(1), settings.size() - 1});
    case DualQuery::Kind::terms_of_non_candidates:
      return state.non_candidates.value().terms_of(settings);
  }
  throw InputError("the query is of an unknown kind");
}

}  // namespace welmax
