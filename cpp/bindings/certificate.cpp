// Binds the certificate's upper bound: the request, the pools of samples, and the loop that polls
// them through a Python callback.
#include "requests.hpp"
#include "welmax/certificate/upper_bound.hpp"

namespace welmax::bindings {
namespace {

// DualScales and queries cross to Python as tuples, so that they can be sent to other machines.
using PlainScales = std::tuple<double, bool, std::vector<double>>;

DualSums answer(SampleTerms& pool, int kind, const Vector<double>& settings,
                const Vector<float>& shares, Context& context) {
  const DualQuery query{static_cast<DualQuery::Kind>(kind), vector_of(settings), vector_of(shares)};
  return without_gil([&] { return pool.answer(query, context); });
}

std::tuple<double, double, std::vector<node>, double, double, std::vector<node>> bound(
    node num_nodes, const Catalog& catalog, const Picklable<BoundRequest>& request,
    const PlainScales& terms, count samples, const py::function& ask, Context& context) {
  const auto poll = [&](const DualQuery& query) {
    std::vector<DualSums> answers;
    with_gil([&] {
      for (const py::handle part :
           ask(static_cast<int>(query.kind), array_of(query.settings), array_of(query.shares)))
        answers.push_back(vector_of(part.cast<Vector<std::int64_t>>()));
    });
    return answers;
  };
  const ReleasedGil released;
  const auto& [highest, ordered, scales] = terms;
  const SampleBound found = bound_by_polling(num_nodes, catalog, request,
                                             {highest, ordered, scales}, samples, poll, context);
  return {found.total,       found.highest, found.columns, found.total_of_candidates,
          found.appearances, found.support};
}

}  // namespace

void bind_certificate(py::module_& module) {
  module.attr("MAX_TABLED_ITEMS") = max_tabled_items;
  bind_tuple<MoneyBudget, ItemSet, double, count>(
      module, "MoneyBudget", [](ItemSet items, double amount, count dear_seeds) {
        return MoneyBudget{items, amount, dear_seeds};
      });
  bind_request<BoundRequest>(module, "BoundRequest", [](Picklable<BoundRequest>& request) {
    request.take("budgets", request.budgets);
    request.take("fixed", request.fixed);
    request.take("incumbent", request.incumbent);
    request.take("candidates", request.candidates);
    request.take("eligibility", request.eligibility);
    request.take("size_limit", request.size_limit);
    request.take("effort", request.effort);
    request.take("leaders", request.leaders);
    request.take("log_inv_delta", request.log_inv_delta);
    request.take("cap", request.cap);
    request.take("enough_leaders", request.enough_leaders);
    request.take("quotas", request.quotas);
    request.take("one_per_user", request.one_per_user);
    request.take("may_use_order", request.may_use_order);
    request.take("draws_noise", request.draws_noise);
    request.take("money_budgets", request.purses);
    request.quota_of = borrowed(request.keywords["quota_of"].cast<Vector<Group>>());
    for (const auto& own : request.keywords["costs"].cast<std::vector<Vector<double>>>())
      request.costs.push_back(own.ndim() == 0 ? SeedCosts{*own.data()}
                                              : SeedCosts{0, borrowed(own)});
  });
  py::class_<SampleTerms>(module, "SampleTerms")
      .def(py::init([](const Network& network, const Catalog& catalog,
                       const Picklable<BoundRequest>& request, const SampleRange& samples,
                       Context& context) {
             const ReleasedGil released;
             return std::make_unique<SampleTerms>(network, catalog, request, samples, context);
           }),
           py::keep_alive<1, 2>())
      .def("scales",
           [](const SampleTerms& pool) {
             const DualScales terms = pool.terms();
             return PlainScales(terms.highest, terms.ordered, terms.scales);
           })
      .def("rule", [](const SampleTerms& pool) { return pool.terms().rule; })
      .def("answer", [](SampleTerms& pool, int kind, const Vector<double>& settings,
                        const Vector<float>& shares, Context& context) {
        return array_of(answer(pool, kind, settings, shares, context));
      });
  module.def("bound_by_polling", &bound);
}

}  // namespace welmax::bindings
