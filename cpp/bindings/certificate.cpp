// Binds the certificate's upper bound: the request, the pools of samples, and the loop that polls
// them through a Python callback.
#include "bindings.hpp"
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
    node num_nodes, const Catalog& catalog, const BoundRequest& request, const PlainScales& terms,
    count samples, const py::function& ask, Context& context) {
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
  py::class_<SeedCosts>(module, "SeedCosts").def(py::init([](const Vector<double>& costs) {
    return costs.ndim() == 0 ? SeedCosts{*costs.data()} : SeedCosts{0, borrowed(costs)};
  }));
  py::class_<MoneyBudget>(module, "MoneyBudget").def(py::init<ItemSet, double>());
  py::class_<BoundRequest>(module, "BoundRequest")
      .def(py::init<>())
      .def_readwrite("budgets", &BoundRequest::budgets)
      .def_readwrite("fixed", &BoundRequest::fixed)
      .def_readwrite("incumbent", &BoundRequest::incumbent)
      .def_readwrite("candidates", &BoundRequest::candidates)
      .def_readwrite("eligibility", &BoundRequest::eligibility)
      .def_readwrite("size_limit", &BoundRequest::size_limit)
      .def_readwrite("effort", &BoundRequest::effort)
      .def_readwrite("leaders", &BoundRequest::leaders)
      .def_readwrite("log_inv_delta", &BoundRequest::log_inv_delta)
      .def_readwrite("cap", &BoundRequest::cap)
      .def_readwrite("money_budgets", &BoundRequest::purses)
      .def_readwrite("costs", &BoundRequest::costs)
      .def_readwrite("enough_leaders", &BoundRequest::enough_leaders)
      .def_readwrite("one_per_user", &BoundRequest::one_per_user)
      .def_readwrite("may_use_order", &BoundRequest::may_use_order)
      .def("set_quotas",
           [](BoundRequest& request, std::vector<count> quotas, const Vector<Group>& quota_of) {
             request.quotas = std::move(quotas);
             request.quota_of = borrowed(quota_of);
           });
  py::class_<SampleTerms>(module, "SampleTerms")
      .def(py::init([](const Network& network, const Catalog& catalog, const BoundRequest& request,
                       const SampleRange& samples, Context& context) {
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
