// Implements SampleTerms, one pool's side of the dual. It chooses the kind of prices that suits the
// problem, and passes each query on to them.
#include "certificate/by_arrival/arrivals.hpp"
#include "certificate/by_arrival/first_seed.hpp"
#include "certificate/order_blind/tabled_menus.hpp"
#include "certificate/order_blind/threshold_rule.hpp"
#include "certificate/personal/personal_patterns.hpp"
#include "queries.hpp"

namespace welmax {
namespace {

using Kind = DualQuery::Kind;

/// Answers a query that moves or evaluates order-blind prices.
template <class Prices>
DualSums blind_answer(Prices& prices, const DualQuery& query, Units units, Context& context) {
  if (query.kind == Kind::evaluate_blind) return prices.evaluate(units, context);
  if (query.kind != Kind::step_blind) throw InputError("the query is of an unknown kind");
  return prices.advance(query.shares, BlindStep::size_in(query), units, context);
}

/// The sample terms for users who are alike, with the noise integrated out.
class AlikeTerms {
 public:
  AlikeTerms(const Network& network, const DualProblem& problem, const SampleRange& samples,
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
    const SamplePatterns& patterns = draw_patterns(false, context);
    const word key = samples.worlds.noise_key(0);
    if (TabledMenus::suit(problem.catalog)) {
      scales_ = menus_.emplace(problem, patterns, key, context).scales;
      by_menus_.emplace(problem, patterns, MenuRule<TabledMenus>{*menus_});
    } else {
      by_thresholds_.emplace(problem, patterns, ThresholdRule(problem, patterns, key, context));
      scales_ = by_thresholds_->rule().scales();
    }
  }

  const DualScales& scales() const { return scales_; }

  DualSums answer(const DualQuery& query, Context& context) {
    const Units units(scales_.highest);
    if (query.kind == Kind::appearances)
      return appearances_in(*patterns_, problem_.candidates.size(), context);
    if (by_menus_) return blind_answer(*by_menus_, query, units, context);
    if (by_thresholds_) return blind_answer(*by_thresholds_, query, units, context);
    if (query.kind == Kind::evaluate_by_arrival) return by_arrival_->evaluate(units, context);
    if (query.kind != Kind::step_by_arrival) throw InputError("the query is of an unknown kind");
    return by_arrival_->advance(query.shares, ArrivalStep::temperature_in(query), units, context);
  }

  NonCandidates& charged_others(Context& context) {
    NonCandidates& others =
        others_.emplace(network_.num_nodes(), problem_, samples_.end - samples_.begin,
                        Units(scales_.highest), context);
    PricesElsewhere blind;
    for (std::size_t pattern = 0; !by_arrival_ && pattern < patterns_->size(); ++pattern) {
      const float* own = by_menus_ ? by_menus_->of(pattern) : by_thresholds_.value().of(pattern);
      blind.by_item.insert(blind.by_item.end(), own, own + problem_.catalog.size());
    }
    others.add(network_, *patterns_, samples_, by_arrival_ ? by_arrival_->elsewhere() : blind,
               context);
    return others;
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
  std::optional<TabledMenus> menus_;
  /// Exactly one of these three is set.
  std::optional<BlindPrices<SamplePatterns, MenuRule<TabledMenus>>> by_menus_;
  std::optional<BlindPrices<SamplePatterns, ThresholdRule>> by_thresholds_;
  std::unique_ptr<MemberPrices> by_arrival_;
  std::optional<NonCandidates> others_;
};

/// The sample terms where each sample includes its noise.
class PersonalTerms {
 public:
  PersonalTerms(const Network& network, const DualProblem& problem, const SampleRange& samples,
                Context& context)
      : candidates_(problem.candidates.size()),
        patterns_(network, problem, samples, context),
        prices_(problem, patterns_, {patterns_}) {}

  const DualScales& scales() const { return patterns_.scales; }

  DualSums answer(const DualQuery& query, Context& context) {
    if (query.kind == Kind::appearances) return appearances_in(patterns_, candidates_, context);
    DualSums sums = blind_answer(prices_, query, Units(scales().highest), context);
    if (query.kind == Kind::evaluate_blind) sums.back() += patterns_.settled;
    return sums;
  }

  NonCandidates& charged_others(Context& context) {
    patterns_.charge_others(prices_, context);
    return patterns_.others;
  }

 private:
  std::size_t candidates_;
  PersonalPatterns patterns_;
  PersonalPatterns::Prices prices_;
};

}  // namespace

struct SampleTerms::State {
  DualProblem problem;
  /// Exactly one of the next two is set.
  std::optional<AlikeTerms> alike{};
  std::optional<PersonalTerms> personal{};
  /// This is set once the prices are final.
  NonCandidates* others = nullptr;
};

SampleTerms::SampleTerms(const Network& network, const Catalog& catalog,
                         const BoundRequest& request, const SampleRange& samples, Context& context)
    : state_(new State{{network.num_nodes(), catalog, request}}) {
  if (state_->problem.samples_include_noise()) {
    state_->personal.emplace(network, state_->problem, samples, context);
  } else {
    state_->alike.emplace(network, state_->problem, samples, context);
  }
}

SampleTerms::~SampleTerms() = default;

DualScales SampleTerms::terms() const {
  return state_->personal ? state_->personal->scales() : state_->alike.value().scales();
}

DualSums SampleTerms::answer(const DualQuery& query, Context& context) {
  State& state = *state_;
  if (query.kind != Kind::leading_non_candidates && query.kind != Kind::terms_of_non_candidates)
    return state.personal ? state.personal->answer(query, context)
                          : state.alike.value().answer(query, context);
  if (state.others == nullptr) {
    state.others = state.personal ? &state.personal->charged_others(context)
                                  : &state.alike.value().charged_others(context);
    state.others->close();
  }
  if (query.kind == Kind::leading_non_candidates)
    return state.others->leading(LeadingNodes::in(query));
  return state.others->terms_of(BucketTerms::in(query));
}

}  // namespace welmax
