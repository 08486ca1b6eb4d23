// Binds noise, catalogs, allocations, the estimators and their scores.
#include "diffusion/forecast.hpp"
#include "diffusion/reverse.hpp"
#include "diffusion/shortcuts.hpp"
#include "diffusion/trace.hpp"
#include "requests.hpp"
#include "welmax/diffusion/contributions.hpp"
#include "welmax/diffusion/forward_gains.hpp"
#include "welmax/diffusion/noise_sampler.hpp"

namespace welmax::bindings {
namespace {

Catalog make_catalog(const std::vector<std::pair<double, Noise>>& items,
                     const std::vector<std::pair<ItemSet, double>>& bundles) {
  std::vector<Item> own_items;
  own_items.reserve(items.size());
  for (const auto& [utility, noise] : items) own_items.push_back({utility, noise});
  std::vector<Bundle> own_bundles;
  own_bundles.reserve(bundles.size());
  for (const auto& [members, utility] : bundles) own_bundles.push_back({members, utility});
  return {std::move(own_items), std::move(own_bundles)};
}

/// Takes the highest of the values, and the values by node, which may be none.
template <class T>
PerUser<T> per_user(const std::pair<T, Vector<T>>& values) {
  return {values.first, borrowed(values.second)};
}

Catalog with_behaviour(const Catalog& catalog,
                       const std::vector<std::pair<double, Vector<double>>>& chances,
                       std::vector<unsigned> columns,
                       const std::vector<std::pair<node, ItemSet>>& fixed,
                       std::vector<double> gifts, bool gifts_earn_nothing,
                       std::vector<double> sharing,
                       const std::pair<std::uint32_t, Vector<std::uint32_t>>& contacts) {
  std::vector<PerUser<double>> own_chances(chances.size());
  std::transform(chances.begin(), chances.end(), own_chances.begin(), per_user<double>);
  Behaviour behaviour;
  behaviour.set_acceptance(std::move(own_chances), std::move(columns));
  behaviour.set_fixed(fixed);
  behaviour.set_gifts(std::move(gifts), gifts_earn_nothing);
  behaviour.set_sharing(std::move(sharing));
  behaviour.set_contacts(per_user(contacts));
  return catalog.with_behaviour(std::move(behaviour));
}

/// Runs estimate(on_chunk), and returns either each chunk's scores or a list of only their total.
template <class Estimate>
std::vector<Scores> in_parts(bool in_chunks, Estimate estimate) {
  std::vector<Scores> parts;
  OnChunk keep;
  if (in_chunks) keep = [&](const Scores& chunk) { parts.push_back(chunk); };
  Scores whole = estimate(keep);
  if (!in_chunks) parts.push_back(std::move(whole));
  return parts;
}

std::vector<Scores> score(const Network& network, const Catalog& catalog,
                          const std::vector<Allocation>& allocations, const SampleRange& samples,
                          const std::string& method, bool uses_control_variate, bool in_chunks,
                          Context& context) {
  return in_parts(in_chunks, [&](const OnChunk& keep) {
    if (method == "forward")
      return score_forward(network, catalog, allocations, samples, context, keep);
    if (method == "shared")
      return score_shared(network, catalog, allocations, samples, context, keep);
    if (method == "alike")
      return score_alike(network, catalog, allocations.at(0), samples, context, keep);
    return score_reverse(network, catalog, allocations, samples, {uses_control_variate}, context,
                         keep);
  });
}

std::vector<Scores> score_each_seed(const Network& network, const Catalog& catalog,
                                    const Allocation& seeds, const SampleRange& samples,
                                    bool forward, bool in_chunks, Context& context) {
  return in_parts(in_chunks, [&](const OnChunk& keep) {
    return score_contributions(network, catalog, seeds, samples, forward, context, keep);
  });
}

}  // namespace

void bind_diffusion(py::module_& module) {
  module.attr("MAX_ITEMS") = max_items;
  module.attr("TIE_TOLERANCE") = tie_tolerance;
  py::class_<Noise>(module, "Noise")
      .def(py::init<>())
      .def_static("normal", &Noise::normal)
      .def_static("uniform", &Noise::uniform)
      .def_static("atoms", &Noise::atoms)
      .def("upper_quantile", &Noise::upper_quantile)
      .def("share_above", &Noise::share_above)
      .def("mean_positive_part", &Noise::mean_positive_part);

  py::class_<Preferences>(module, "Preferences")
      .def(py::init<>())
      .def(
          py::init([](const Vector<std::uint32_t>& cells, std::vector<std::vector<double>> levels) {
            return Preferences(borrowed(cells), std::move(levels));
          }));
  py::class_<PersonalPart>(module, "PersonalPart")
      .def(py::init<Noise, std::optional<std::size_t>, Noise>());
  py::class_<Holders>(module, "Holders").def(py::init<ItemSet, double>());
  py::class_<Catalog>(module, "Catalog")
      .def(py::init(&make_catalog))
      .def("for_users", &Catalog::for_users)
      .def("for_holders",
           [](const Catalog& self, const std::vector<Holders>& holders,
              const Vector<std::uint32_t>& kinds) {
             return self.for_holders(holders, borrowed(kinds));
           })
      .def("with_payoffs", &Catalog::with_payoffs)
      .def("with_behaviour", &with_behaviour)
      .def("best_utility_with",
           [](const Catalog& self, const std::vector<double>& additions, ItemSet items) {
             NoiseWorld world(self);
             for (unsigned item = 0; item < self.size(); ++item)
               world.set_noise(item, additions.at(item));
             double best = world.best_utility(items & self.all_items());
             for (const Catalog& own : self.holders_catalogs()) {
               world.choose_from(own);
               best = std::max(best, world.best_utility(items & self.all_items()));
             }
             return best;
           })
      .def("may_need_sketches", &Catalog::may_need_sketches)
      .def("expected_best_utility", &Catalog::expected_best_utility, WithoutGil())
      .def(
          "utility_range",
          [](const Catalog& self, ItemSet items) { return NoiseSampler(self, items).range(); },
          WithoutGil());
  py::class_<Invitation>(module, "Invitation")
      .def(py::init<>())
      .def(py::init([](const Catalog& catalog, ItemSet offer) {
        return Invitation{catalog.behaviour(), offer};
      }));
  py::class_<UtilityRange>(module, "UtilityRange")
      .def_readonly("top", &UtilityRange::top)
      .def_readonly("mean", &UtilityRange::mean)
      .def_readonly("per_hit", &UtilityRange::per_hit)
      .def_readonly("heaviest", &UtilityRange::heaviest)
      .def_readonly("weights", &UtilityRange::weights);
  module.def("noise_worlds_for", &noise_worlds_for);

  bind_tuple<Seed, node, ItemSet>(module, "Seed",
                                  [](node at, ItemSet items) { return Seed{at, items}; });
  using Lists = std::map<ItemSet, Vector<node>>;
  bind_tuple<Eligibility, node, Lists>(module, "Eligibility", [](node size, const Lists& lists) {
    Eligibility eligibility;
    for (const auto& [items, nodes] : lists) eligibility.restrict(items, {size, span_of(nodes)});
    return eligibility;
  });

  py::class_<Shortcut>(module, "Shortcut")
      .def("applies",
           py::overload_cast<const Catalog&, const Network&>(&Shortcut::applies, py::const_));
  module.attr("BY_DEPTHS") = shortcut::by_depths;
  module.attr("BY_REACH") = shortcut::by_reach;
  module.attr("BLOCKS_OF_WORLDS") = shortcut::blocks_of_worlds;
  module.attr("KINDS_OF_USERS") = shortcut::kinds_of_users;
  module.attr("MERGED_SAMPLES") = shortcut::merged_samples;
  module.attr("TABLED_USERS") = shortcut::tabled_users;
  module.attr("UPPER_BOUND") = shortcut::upper_bound;

  py::class_<Tally>(module, "Tally")
      .def_readonly("samples", &Tally::samples)
      .def_readonly("mean", &Tally::mean)
      .def_property_readonly("stderr", &Tally::standard_error);

  py::class_<Scores>(module, "Scores")
      .def("welfare", &Scores::welfare)
      .def("objective", &Scores::objective)
      .def("reach", &Scores::reach)
      .def("adopters", &Scores::adopters)
      .def("lead", &Scores::lead)
      .def("of_group", py::overload_cast<std::size_t, std::size_t>(&Scores::of_group, py::const_))
      .def("merge", &Scores::merge)
      .def(py::pickle([](const Scores& self) { return py::bytes(self.to_bytes()); },
                      [](const py::bytes& bytes) { return Scores::from_bytes(bytes); }))
      .def_property_readonly("samples", &Scores::samples)
      .def_property_readonly("work", &Scores::work);
  module.attr("FORWARD_CHUNK") = forward_chunk;
  module.attr("REVERSE_CHUNK") = reverse_chunk;
  module.attr("SHARED_CHUNK") = shared_chunk;
  module.def("score", &score, WithoutGil());
  module.attr("ALIKE_CHUNK") = alike_chunk;
  module.def("score_contributions", &score_each_seed, WithoutGil());
  module.def(
      "has_certain_arcs",
      [](const Network& network, const std::vector<node>& seeds, Context& context) {
        return has_certain_arcs(network, seeds, context);
      },
      WithoutGil());
  module.def("forward_gains", [](const Network& network, const Catalog& catalog,
                                 const Allocation& allocation, const Vector<node>& nodes,
                                 ItemSet items, const SampleRange& samples, Context& context) {
    return array_of(without_gil([&] {
      return forward_gains(network, catalog, allocation, span_of(nodes), items, samples, context);
    }));
  });

  module.def("run_campaigns", [](const Network& network, const Catalog& catalog,
                                 const Allocation& allocation, const SampleRange& samples,
                                 Context& context) {
    Campaigns found =
        without_gil([&] { return run_campaigns(network, catalog, allocation, samples, context); });
    return py::make_tuple(array_of(found.outcomes), array_of(found.adoptions), found.work);
  });

  module.attr("NO_NODE") = no_node;
  py::class_<Trace>(module, "Trace")
      .def_property_readonly("adoptions",
                             [](const Trace& trace) {
                               static_assert(sizeof(Adoption) == 4 * sizeof(node));
                               return py::array_t<node>(
                                   {trace.adoptions.size(), std::size_t{4}},
                                   reinterpret_cast<const node*>(trace.adoptions.data()));
                             })
      .def_readonly("noise", &Trace::noise)
      .def_readonly("scores", &Trace::scores)
      .def_readonly("waived", &Trace::waived)
      .def_readonly("welfare", &Trace::welfare);
  module.def("trace_cascade", &trace_from_in_arcs, WithoutGil());
}

}  // namespace welmax::bindings
