// Binds what the default solver's search uses: its two sources of gains, and the sets that price
// every user.
#include "diffusion/forward_worlds.hpp"
#include "requests.hpp"
#include "welmax/search/gain_sets.hpp"
#include "welmax/search/welfare_model.hpp"

namespace welmax::bindings {
namespace {

std::vector<Seed> changes_of(const Vector<node>& candidates, const Vector<ItemSet>& items) {
  if (candidates.size() != items.size()) throw InputError("the changes' arrays differ in length");
  std::vector<Seed> changes(static_cast<std::size_t>(items.size()));
  for (std::size_t index = 0; index < changes.size(); ++index)
    changes[index] = {candidates.data()[index], items.data()[index]};
  return changes;
}

}  // namespace

void bind_search(py::module_& module) {
  module.attr("ONE_ADOPTER") = one_adopter;
  const auto take_seeds = [](auto& request) {
    request.take("candidates", request.candidates);
    request.take("fixed", request.fixed);
    request.take("items", request.items);
    request.take("counted", request.counted);
    request.take("counted_groups", request.counted_groups);
  };
  bind_request<ForwardSpace>(module, "ForwardSpace", take_seeds);
  bind_request<SearchSpace>(module, "SearchSpace", [take_seeds](Picklable<SearchSpace>& request) {
    take_seeds(request);
    request.take("leaders", request.leaders);
    request.take("enough_leaders", request.enough_leaders);
    request.take("thinned_from", request.thinned_from);
    request.take("visits_per_world", request.visits_per_world);
  });
  py::class_<GainSets, SetRule, std::shared_ptr<GainSets>>(module, "GainSets")
      .def(py::init<const Network&, Catalog, ItemSet, const Allocation&, count, Group>())
      .def_property_readonly("scale", &GainSets::scale);
  py::class_<WelfareModel>(module, "WelfareModel")
      .def(py::init([](const Network& network, const Catalog& catalog,
                       const Picklable<SearchSpace>& space, const SampleRange& samples,
                       Context& context, const std::vector<std::string_view>& packed) {
        const ReleasedGil released;
        return std::make_unique<WelfareModel>(network, catalog, space, samples, context, packed);
      }))
      .def("packed",
           [](const WelfareModel& model, count most) -> py::object {
             const auto bytes = without_gil([&] { return model.packed(most); });
             return bytes ? py::object(py::bytes(*bytes)) : py::none();
           })
      .def("gains",
           [](WelfareModel& model, const Vector<node>& candidates, const Vector<ItemSet>& items,
              Context& context) {
             const std::vector<Seed> changes = changes_of(candidates, items);
             return array_of(without_gil([&] { return model.gains(changes, context); }));
           })
      .def("apply",
           [](WelfareModel& model, const Vector<node>& candidates, const Vector<ItemSet>& items,
              Context& context) {
             const std::vector<Seed> changes = changes_of(candidates, items);
             const ReleasedGil released;
             model.apply(changes, context);
           })
      .def_property_readonly("unit", &WelfareModel::unit)
      .def_property_readonly("utility_unit", &WelfareModel::utility_unit)
      .def_property_readonly("totals", &WelfareModel::totals)
      .def_property_readonly("costs", &WelfareModel::costs);
  py::class_<ForwardWorlds>(module, "ForwardWorlds")
      .def(py::init<Network, Catalog, const Picklable<ForwardSpace>&, Context&>(),
           py::keep_alive<1, 5>())
      .def("draw", &ForwardWorlds::draw, WithoutGil())
      .def("gains",
           [](ForwardWorlds& model, const Vector<node>& candidates, const Vector<ItemSet>& items) {
             const std::vector<Seed> changes = changes_of(candidates, items);
             return array_of(without_gil([&] { return model.gains(changes); }));
           })
      .def("gains_over",
           [](ForwardWorlds& model, const SampleRange& samples, const Vector<node>& candidates,
              const Vector<ItemSet>& items, count batches) {
             const std::vector<Seed> changes = changes_of(candidates, items);
             return array_of(
                 without_gil([&] { return model.gains_over(samples, changes, batches); }));
           })
      .def("apply",
           [](ForwardWorlds& model, const Vector<node>& candidates, const Vector<ItemSet>& items) {
             const std::vector<Seed> changes = changes_of(candidates, items);
             const ReleasedGil released;
             model.apply(changes);
           })
      .def_property_readonly("totals", &ForwardWorlds::totals)
      .def_property_readonly("units", &ForwardWorlds::units)
      .def_property_readonly("drawn", &ForwardWorlds::drawn)
      .def_property_readonly("replayed", &ForwardWorlds::replayed);
}

}  // namespace welmax::bindings
