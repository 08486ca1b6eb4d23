#include "arrival_prices.hpp"
#include "first_seed.hpp"
#include "personal_terms.hpp"
#include "shared_prices.hpp"

namespace welmax {
namespace {

using Kind = DualQuery::Kind;

float setting(const DualQuery& query, std::size_t at) {
  return static_cast<float>(query.settings.at(at));
}

/// For users who are alike: the noise is integrated out, and like samples are merged.
class GroupedTerms {
 public:
  GroupedTerms(const Network& network, const DualProblem& problem, const SampleRange& samples,
               Context& context)
      : network_(network),
        problem_(problem),
        samples_(samples),
        arrivals_(problem.catalog.size() == 2 ? Arrivals(problem, context) : Arrivals()),
        is_ordered_(arrivals_.order_matters() || (FirstSeedWorths::applies(problem) &&
                                                  FirstSeedWorths(problem).order_matters())),
        groups_(network, problem, is_ordered_, samples, context),
        shared_(problem, groups_, samples.worlds.noise_key(0), context),
        highest_(std::max(shared_.rule().highest(), arrivals_.together)) {}

  DualScales scales() const {
    DualScales scales{highest_, is_ordered_, {}};
    for (unsigned item = 0; item < problem_.catalog.size(); ++item)
      scales.scales.push_back(shared_.rule().scale(item));
    return scales;
  }

  DualSums answer(const DualQuery& query, Context& context) {
    const Units units(highest_);
    switch (query.kind) {
      case Kind::appearances:
        return groups_.appearances(problem_.candidates.size(), context);
      case Kind::step_shared:
        return shared_.advance(query.shares, setting(query, 0), units, context);
      case Kind::evaluate_shared:
        return shared_.evaluate(units, context);
      case Kind::step_by_arrival:
        return member_prices().advance(query.shares, setting(query, 0), setting(query, 1), units,
                                       context);
      case Kind::evaluate_by_arrival:
        return member_prices().evaluate(units, context);
      default:
        throw InputError("the query is of an unknown kind");
    }
  }

  void add_prices_to(NonCandidates& others, bool by_arrival, Context& context) {
    others.add(network_, groups_, samples_,
               by_arrival ? member_prices().elsewhere() : PricesElsewhere{shared_.prices()},
               context);
  }

 private:
  /// They start from the shared prices, as those are when this is first called.
  MemberPrices& member_prices() {
    if (by_arrival_) return *by_arrival_;
    if (problem_.catalog.size() == 2) {
      by_arrival_ = std::make_unique<ArrivalPrices>(problem_, groups_, shared_.prices(), arrivals_);
    } else {
      by_arrival_ = std::make_unique<FirstSeedPrices>(problem_, groups_, shared_.prices(),
                                                      FirstSeedWorths(problem_));
    }
    return *by_arrival_;
  }

  const Network& network_;
  const DualProblem& problem_;
  SampleRange samples_;
  Arrivals arrivals_;
  bool is_ordered_;
  SampleGroups groups_;
  SharedPrices shared_;
  double highest_;
  std::unique_ptr<MemberPrices> by_arrival_;
};

DualSums answer_from(PersonalTerms& terms, const DualQuery& query, Context& context) {
  if (query.kind == Kind::appearances) return terms.appearances(context);
  if (query.kind == Kind::step_shared)
    return terms.advance(query.shares, setting(query, 0), context);
  if (query.kind == Kind::evaluate_shared) return terms.evaluate(context);
  throw InputError("the query is of an unknown kind");
}

}  // namespace

struct SampleTerms::State {
  node num_nodes;
  count samples;
  DualProblem problem;
  /// It has one of these two.
  std::optional<GroupedTerms> grouped{};
  std::optional<PersonalTerms> personal{};
  std::optional<NonCandidates> non_candidates{};
};

SampleTerms::SampleTerms(const Network& network, const Catalog& catalog,
                         const BoundRequest& request, const SampleRange& samples, Context& context)
    : state_(new State{network.num_nodes(),
                       samples.end - samples.begin,
                       {network.num_nodes(), catalog, request}}) {
  if (catalog.users_differ()) {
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
  const std::vector<double>& settings = query.settings;
  if (query.kind == Kind::terms_of_non_candidates)
    return state.non_candidates.value().terms_of(settings);
  if (query.kind != Kind::leading_non_candidates)
    return state.personal ? answer_from(*state.personal, query, context)
                          : state.grouped.value().answer(query, context);
  NonCandidates& others = state.non_candidates.emplace(state.num_nodes, state.problem,
                                                       state.samples, Units(terms().highest));
  if (state.personal) {
    state.personal->add_prices_to(others, context);
  } else {
    state.grouped.value().add_prices_to(others, settings.at(0) != 0, context);
  }
  return others.leading({&settings.at(1), settings.size() - 1});
}

}  // namespace welmax
