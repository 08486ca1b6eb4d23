// Binds seed selection: the kinds of reverse reachable (RR) set, their pools, greedy coverage, and
// the raw samples.
#include "bindings.hpp"
#include "welmax/sampling/raw_samples.hpp"
#include "welmax/sampling/set_sizes.hpp"
#include "welmax/selection/balance.hpp"
#include "welmax/selection/greedy_cover.hpp"
#include "welmax/selection/partial_cover.hpp"

namespace welmax::bindings {
namespace {

/// The Coverage of sets on other machines, which a Python object queries. It must be used with the
/// GIL held.
class RemoteCoverage final : public Coverage {
 public:
  explicit RemoteCoverage(py::object remote) : remote_(std::move(remote)) {}

  std::vector<Listed> list(count size, unsigned tries) override {
    const auto [nodes, gains, cutoff] =
        call<std::tuple<std::vector<node>, std::vector<count>, count>>("shortlist", size, tries);
    cutoff_ = cutoff;
    std::vector<Listed> listed;
    for (count place = 0; place < nodes.size(); ++place)
      if (gains.at(place) > cutoff) listed.push_back({nodes[place], gains[place], place});
    return listed;
  }
  count cutoff() const override { return cutoff_; }
  Gain recount(count place, count known) override {
    const auto [gain, is_exact] = call<std::pair<count, bool>>("recount", place, known);
    return {gain, is_exact};
  }
  void cover(count place) override { call<py::object>("cover", place); }

 private:
  template <class Result, class... Arguments>
  Result call(const char* method, Arguments... arguments) {
    py::object result;
    parking_at_exit([&] { result = remote_.attr(method)(arguments...); });
    return result.cast<Result>();
  }

  py::object remote_;
  count cutoff_ = 0;
};

}  // namespace

void bind_selection(py::module_& module) {
  using Nodes = const std::vector<node>&;
  py::class_<SetRule, std::shared_ptr<SetRule>>(module, "SetRule")
      .def_readwrite("invitation", &SetRule::invitation);
  py::class_<MarginalSets, SetRule, std::shared_ptr<MarginalSets>>(module, "MarginalSets")
      .def(py::init<node, Nodes>())
      .def(py::init<node, Nodes, count, bool>());
  py::class_<SentinelSets, SetRule, std::shared_ptr<SentinelSets>>(module, "SentinelSets")
      .def(py::init<node, Nodes, Nodes>());
  py::class_<CutSets, SetRule, std::shared_ptr<CutSets>>(module, "CutSets")
      .def(py::init<node, count>());
  py::class_<ResidualWorlds, std::shared_ptr<ResidualWorlds>>(module, "ResidualWorlds")
      .def(py::init<const Network&, Nodes, bool, const Worlds&>(), py::keep_alive<1, 2>())
      .def_property_readonly("unit", &ResidualWorlds::unit)
      .def("marginal_reach", [](ResidualWorlds& self, Nodes seeds,
                                const std::optional<NodeIndex>& among, count begin, count end,
                                Context& context) {
        return view_of<count>(
            without_gil([&] { return self.marginal_reach(seeds, among, begin, end, context); }));
      });
  py::class_<WelfareSets, SetRule, std::shared_ptr<WelfareSets>>(module, "WelfareSets")
      .def(py::init<node, Catalog, unsigned, const Allocation&>())
      .def_property_readonly("scale", &WelfareSets::scale);

  py::class_<AdopterSets, SetRule, std::shared_ptr<AdopterSets>>(module, "AdopterSets")
      .def(py::init<node, const Catalog&, unsigned, const Allocation&>());

  py::class_<Side>(module, "Side").def(py::init<count, std::vector<node>>());
  py::class_<Cover>(module, "Cover")
      .def_readonly("seeds", &Cover::seeds)
      .def_readonly("covered", &Cover::covered)
      .def_readonly("upper_bound", &Cover::upper_bound)
      .def(py::pickle(
          [](const Cover& cover) {
            return std::tuple(cover.seeds, cover.covered, cover.upper_bound);
          },
          [](const std::tuple<std::vector<node>, std::vector<count>, count>& state) {
            return Cover{std::get<0>(state), std::get<1>(state), std::get<2>(state)};
          }));

  py::class_<RRPool>(module, "RRPool")
      .def(py::init<const Network&, std::shared_ptr<SetRule>, const Worlds&,
                    std::optional<NodeIndex>>(),
           py::keep_alive<1, 2>())
      .def(py::init([](const std::shared_ptr<ResidualWorlds>& worlds, const NodeIndex& candidates,
                       const Invitation& invitation) {
             return std::make_unique<RRPool>(WorldSets{worlds, candidates, invitation});
           }),
           py::keep_alive<1, 2>())
      .def("add", &RRPool::add, WithoutGil())
      .def(
          "greedy",
          [](const RRPool& pool, count k, Nodes barred, bool with_bound, Context& context) {
            return greedy_cover(pool, k, barred, context, with_bound);
          },
          WithoutGil())
      .def("node_weights",
           [](const RRPool& pool, Context& context) {
             return view_of(without_gil([&] { return pool.node_weights(context); }));
           })
      .def("balance_exposure", &balance_exposure, WithoutGil())
      .def("best_alone", py::overload_cast<const RRPool&, count, Context&>(&best_alone),
           WithoutGil())
      .def_property_readonly("unit", &RRPool::unit)
      .def_property_readonly("fixed_weight", &RRPool::fixed_weight)
      .def_property_readonly("sentinel_weight", &RRPool::sentinel_weight)
      .def_property_readonly("kept", &RRPool::kept)
      .def_property_readonly("visits", &RRPool::visits);

  py::class_<PartialCover>(module, "PartialCover")
      .def(py::init<const RRPool&>(), py::keep_alive<1, 2>())
      .def("leaders",
           [](PartialCover& self, count size, unsigned tries, Context& context) {
             const Leaders found = without_gil([&] { return self.leaders(size, tries, context); });
             return std::pair(array_of(found.nodes), found.cutoff);
           })
      .def("list",
           [](PartialCover& self, const Vector<node>& nodes, Context& context) {
             without_gil([&] { self.list(span_of(nodes), context); });
           })
      .def("gains",
           [](PartialCover& self, const Vector<node>& places, unsigned steps) {
             return array_of(without_gil([&] { return self.gains(span_of(places), steps); }));
           })
      .def("listed_sets",
           [](PartialCover& self, count most) -> py::object {
             const auto found = without_gil([&] { return self.listed_sets(most); });
             if (!found) return py::none();
             return py::make_tuple(array_of(found->offsets), array_of(found->sets),
                                   array_of(found->weights));
           })
      .def("cover", &PartialCover::cover);

  module.def(
      "set_sizes",
      [](const Network& network, Nodes stops, count limit, const SampleRange& samples,
         Context& context) { return set_sizes(network, stops, limit, samples, context); },
      WithoutGil());
  module.def(
      "draw_rr_sets", [](const Network& network, const SampleRange& samples, Context& context) {
        const RRSets sets = without_gil([&] { return draw_rr_sets(network, samples, context); });
        return py::make_tuple(handed_over(sets.roots), handed_over(sets.offsets),
                              handed_over(sets.nodes), handed_over(sets.depths));
      });
  module.def(
      "live_network",
      [](const Network& network, const Worlds& worlds, count world, Context& context) {
        return Network(live_graph(network, worlds.arc_key(world), context));
      },
      WithoutGil());
  module.def("greedy_cover", [](const py::object& remote, count k, Nodes barred, bool with_bound,
                                Context& context) {
    RemoteCoverage sets(remote);
    return greedy_cover(sets, k, barred, context, with_bound);
  });
  module.def("best_alone", [](const py::object& remote, count k) {
    RemoteCoverage sets(remote);
    return best_alone(sets, k);
  });
  module.def(
      "count_reached",
      [](const Network& network, Nodes seeds, const Invitation& invitation,
         const SampleRange& samples,
         Context& context) { return count_reached(network, seeds, invitation, samples, context); },
      WithoutGil());
}

}  // namespace welmax::bindings
