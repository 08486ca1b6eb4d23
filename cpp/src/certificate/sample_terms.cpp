// Implements SampleTerms, one pool's side of the dual. It chooses the kind of prices that suits the
// problem, and passes each query on to them.
#include "certificate/by_arrival/arrivals.hpp"
#include "certificate/by_arrival/first_seed.hpp"
#include "certificate/order_blind/blind_prices.hpp"
#include "certificate/personal/personal_terms.hpp"
#include "queries.hpp"

namespace welmax {
namespace {

using Kind = DualQuery::Kind;

/// The sample terms for users who are alike. The noise is integrated out, and samples with the same
/// candidates are merged.
class MergedTerms {
 public:
  MergedTerms(const Network& network, const DualProblem& problem, const SampleRange& samples,
              Context& context)
      : network_(network), problem_(problem), samples_(samples) {
    if (problem.may_use_order && problem.catalog.size() == 2) {
      if (const Arrivals values(problem, context); values.order_matters()) {
        by_arrival_ = arrival_prices(problem, draw_patterns(true, context), values);
        scales_ = {values.together, true, {}, "arrival"};
        return;
      }
    } else if (problem.may_use_order && FirstSeedWorths::applies(problem)) {
      if (const FirstSeedWorths worths(problem); worths.order_matters()) {
        by_arrival_ = first_seed_prices(draw_patterns(true, context), worths);
        scales_ = {worths.knots[3], true, {}, "first seed"};
        return;
      }
    }
    const PriceRule& rule =
        blind_.emplace(problem, draw_patterns(false, context), samples.worlds.noise_key(0), context)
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
      return patterns_->appearances(problem_.candidates.size(), context);
    if (blind_ && query.kind == Kind::step_blind)
      return blind_->advance(query.shares, BlindStep::size_in(query), units, context);
    if (blind_ && query.kind == Kind::evaluate_blind) return blind_->evaluate(units, context);
    if (by_arrival_ && query.kind == Kind::step_by_arrival)
      return by_arrival_->advance(query.shares, ArrivalStep::temperature_in(query), units, context);
    if (by_arrival_ && query.kind == Kind::evaluate_by_arrival)
      return by_arrival_->evaluate(units, context);
    throw InputError("the query is of an unknown kind");
  }

  void add_prices_to(NonCandidates& others, Context& context) {
    if (blind_) return others.add(network_, *patterns_, samples_, {blind_->prices()}, context);
    others.add(network_, *patterns_, samples_, by_arrival_->elsewhere(), context);
  }

 private:
  const SamplePatterns& draw_patterns(bool ordered, Context& context) {
    patterns_ = std::make_unique<SamplePatterns>(network_, problem_, ordered, samples_, context);
    return *patterns_;
  }

  const Network& network_;
  const DualProblem& problem_;
  SampleRange samples_;
  DualScales scales_{};
  std::unique_ptr<SamplePatterns> patterns_;
  /// Exactly one of these two is set.
  std::optional<BlindPrices> blind_;
  std::unique_ptr<MemberPrices> by_arrival_;
};

DualSums answer_from(PersonalTerms& terms, const DualQuery& query, Context& context) {
  if (query.kind == Kind::appearances) return terms.appearances(context);
  if (query.kind == Kind::step_blind)
    return terms.advance(query.shares, BlindStep::size_in(query), context);
  if (query.kind == Kind::evaluate_blind) return terms.evaluate(context);
  throw InputError("the query is of an unknown kind");
}

}  // namespace

struct SampleTerms::State {
  node num_nodes;
  count samples;
  DualProblem problem;
  /// Exactly one of the next two is set.
  std::optional<MergedTerms> merged{};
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
    state_->merged.emplace(network, state_->problem, samples, context);
  }
}

SampleTerms::~SampleTerms() = default;

DualScales SampleTerms::terms() const {
  return state_->personal ? state_->personal->scales() : state_->merged.value().scales();
}

DualSums SampleTerms::answer(const DualQuery& query, Context& context) {
  State& state = *state_;
  if (query.kind == Kind::terms_of_non_candidates)
    return state.non_candidates.value().terms_of(BucketTerms::in(query));
  if (query.kind != Kind::leading_non_candidates)
    return state.personal ? answer_from(*state.personal, query, context)
                          : state.merged.value().answer(query, context);
  NonCandidates& others = state.non_candidates.emplace(state.num_nodes, state.problem,
                                                       state.samples, Units(terms().highest));
  if (state.personal) {
    state.personal->add_prices_to(others, context);
  } else {
    state.merged.value().add_prices_to(others, context);
  }
  return others.leading(LeadingNodes::in(query));
}

}  // namespace welmax
