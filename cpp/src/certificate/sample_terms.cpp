// Implements SampleTerms, one pool's side of the dual. It chooses the kind of prices that suits the
// problem, and passes each query on to them.
#include "arrivals.hpp"
#include "first_seed.hpp"
#include "personal_terms.hpp"
#include "queries.hpp"
#include "shared_prices.hpp"

namespace welmax {
namespace {

using Kind = DualQuery::Kind;

/// The sample terms for users who are alike. The noise is integrated out, and samples with the same
/// candidates are merged into groups.
class GroupedTerms {
 public:
  GroupedTerms(const Network& network, const DualProblem& problem, const SampleRange& samples,
               Context& context)
      : network_(network), problem_(problem), samples_(samples) {
    if (problem.may_use_order && problem.catalog.size() == 2) {
      if (const Arrivals values(problem, context); values.order_matters()) {
        by_arrival_ = arrival_prices(problem, draw_groups(true, context), values);
        scales_ = {values.together, true, {}, "arrival"};
        return;
      }
    } else if (problem.may_use_order && FirstSeedWorths::applies(problem)) {
      if (const FirstSeedWorths worths(problem); worths.order_matters()) {
        by_arrival_ = first_seed_prices(draw_groups(true, context), worths);
        scales_ = {worths.knots[3], true, {}, "first seed"};
        return;
      }
    }
    const PriceRule& rule =
        shared_.emplace(problem, draw_groups(false, context), samples.worlds.noise_key(0), context)
            .rule();
    scales_.highest = rule.highest();
    scales_.rule = rule.name();
    for (unsigned item = 0; item < problem.catalog.size(); ++item)
      scales_.scales.push_back(rule.scale(item));
  }

  const DualScales& scales() const { return scales_; }

  DualSums answer(const DualQuery& query, Context& context) {
    const Units units(scales_.highest);
    if (query.kind == Kind::appearances)
      return groups_->appearances(problem_.candidates.size(), context);
    if (shared_ && query.kind == Kind::step_shared)
      return shared_->advance(query.shares, SharedStep::size_in(query), units, context);
    if (shared_ && query.kind == Kind::evaluate_shared) return shared_->evaluate(units, context);
    if (by_arrival_ && query.kind == Kind::step_by_arrival)
      return by_arrival_->advance(query.shares, ArrivalStep::temperature_in(query), units, context);
    if (by_arrival_ && query.kind == Kind::evaluate_by_arrival)
      return by_arrival_->evaluate(units, context);
    throw InputError("the query is of an unknown kind");
  }

  void add_prices_to(NonCandidates& others, Context& context) {
    if (shared_) return others.add(network_, *groups_, samples_, {shared_->prices()}, context);
    others.add(network_, *groups_, samples_, by_arrival_->elsewhere(), context);
  }

 private:
  const SampleGroups& draw_groups(bool ordered, Context& context) {
    groups_ = std::make_unique<SampleGroups>(network_, problem_, ordered, samples_, context);
    return *groups_;
  }

  const Network& network_;
  const DualProblem& problem_;
  SampleRange samples_;
  DualScales scales_{};
  std::unique_ptr<SampleGroups> groups_;
  /// Exactly one of these two is set.
  std::optional<SharedPrices> shared_;
  std::unique_ptr<MemberPrices> by_arrival_;
};

DualSums answer_from(PersonalTerms& terms, const DualQuery& query, Context& context) {
  if (query.kind == Kind::appearances) return terms.appearances(context);
  if (query.kind == Kind::step_shared)
    return terms.advance(query.shares, SharedStep::size_in(query), context);
  if (query.kind == Kind::evaluate_shared) return terms.evaluate(context);
  throw InputError("the query is of an unknown kind");
}

}  // namespace

struct SampleTerms::State {
  node num_nodes;
  count samples;
  DualProblem problem;
  /// Exactly one of the next two is set.
  std::optional<GroupedTerms> grouped{};
  std::optional<PersonalTerms> personal{};
  std::optional<NonCandidates> non_candidates{};
};

SampleTerms::SampleTerms(const Network& network, const Catalog& catalog,
                         const BoundRequest& request, const SampleRange& samples, Context& context)
    : state_(new State{network.num_nodes(),
                       samples.end - samples.begin,
                       {network.num_nodes(), catalog, request}}) {
  if (state_->problem.samples_include_noise()) {
    state_->personal.emplace(network, state_->problem, samples, context);
  } else {
    state_->grouped.emplace(network, state_->problem, samples, context);
  }
}

SampleTerms::~SampleTerms() = default;

DualScales SampleTerms::terms() const {
  return state_->personal ? state_->personal->scales() : state_->grouped.value().scales();
}

DualSums SampleTerms::answer(const DualQuery& query, Context& context) {
  State& state = *state_;
  if (query.kind == Kind::terms_of_non_candidates)
    return state.non_candidates.value().terms_of(BucketTerms::in(query));
  if (query.kind != Kind::leading_non_candidates)
    return state.personal ? answer_from(*state.personal, query, context)
                          : state.grouped.value().answer(query, context);
  NonCandidates& others = state.non_candidates.emplace(state.num_nodes, state.problem,
                                                       state.samples, Units(terms().highest));
  if (state.personal) {
    state.personal->add_prices_to(others, context);
  } else {
    state.grouped.value().add_prices_to(others, context);
  }
  return others.leading(LeadingNodes::in(query));
}

}  // namespace welmax
