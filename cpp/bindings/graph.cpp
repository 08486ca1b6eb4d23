// Binds labels, networks, saved graphs and the learning of probabilities.
#include "bindings.hpp"
#include "graph/one_step.hpp"
#include "welmax/graph/builder.hpp"
#include "welmax/graph/centrality.hpp"
#include "welmax/graph/saved_graph.hpp"
#include "welmax/learning/learn_probabilities.hpp"
#include "welmax/sampling/shared_world.hpp"

namespace welmax::bindings {
namespace {

py::object label_of(const Labels& labels, count v) {
  if (v >= labels.size()) throw py::index_error();
  if (v < labels.integers.size()) return py::int_(labels.integers[v]);
  const std::string_view text = labels.text(v - labels.integers.size());
  return py::reinterpret_steal<py::object>(
      PyUnicode_DecodeUTF8(text.data(), static_cast<py::ssize_t>(text.size()), "replace"));
}

/// Returns up to `limit` text labels that hold any of these bytes.
py::list labels_holding(const Labels& labels, std::string_view bytes, std::size_t limit) {
  std::array<bool, 256> is_wanted{};
  for (const char byte : bytes) is_wanted[static_cast<unsigned char>(byte)] = true;
  py::list found;
  for (count index = 0; index < labels.text_ends.size() && found.size() < limit; ++index) {
    const std::string_view text = labels.text(index);
    if (std::any_of(text.begin(), text.end(), [&](unsigned char c) { return is_wanted[c]; }))
      found.append(label_of(labels, labels.integers.size() + index));
  }
  return found;
}

/// Returns the bytes of a Python buffer, which stays alive and unchanged in size while they are in
/// use. They are copied if they are not aligned to 8.
Array<const char> borrow(const py::buffer& buffer, bool is_mapped) {
  const std::shared_ptr<py::buffer_info> view(
      new py::buffer_info(buffer.request()),
      [](py::buffer_info* released) { with_gil([&] { delete released; }); });
  const Array<const char> bytes(static_cast<const char*>(view->ptr),
                                static_cast<std::size_t>(view->size * view->itemsize), view,
                                is_mapped);
  const bool aligned = reinterpret_cast<std::uintptr_t>(view->ptr) % 8 == 0;
  return aligned ? bytes : Array<const char>::copy_of(bytes);
}

void save(const Network& network, const Labels& labels, const std::string& notes,
          const py::function& write, Context& context) {
  const ReleasedGil released;
  const auto write_bytes = [&](Span<const char> bytes) {
    with_gil([&] {
      write(py::memoryview::from_memory(bytes.data(), static_cast<py::ssize_t>(bytes.size())));
    });
  };
  save_graph({network.graph(), labels, notes}, write_bytes, context);
}

py::tuple learn(const Network& network, const Vector<std::uint32_t>& cascades,
                const Vector<node>& users, const Vector<double>& times, Context& context) {
  const CascadeLog log{span_of(cascades), span_of(users), span_of(times)};
  const LearnedGraph learned =
      without_gil([&] { return learn_probabilities(network.graph(), log, context); });
  const HeldOutLosses& losses = learned.held_out;
  return py::make_tuple(
      Network(learned.graph),
      py::make_tuple(learned.adoptions, learned.exposed_adoptions, learned.is_in_rounds,
                     learned.logged_size, learned.simulated_size),
      py::make_tuple(losses.cascades, losses.learned, losses.constant, losses.weighted_cascade,
                     losses.constant_probability));
}

}  // namespace

void bind_graph(py::module_& module) {
  py::class_<Labels>(module, "Labels")
      .def("__len__", &Labels::size)
      .def("at",
           [](const Labels& labels, const Vector<node>& nodes) {
             py::list found;
             for (const node v : span_of(nodes)) {
               check_signals(found.size());
               found.append(label_of(labels, v));
             }
             return found;
           })
      .def_property_readonly("integers",
                             [](const Labels& labels) { return view_of(labels.integers); })
      .def("holding", &labels_holding)
      .def("find_integer", py::overload_cast<std::int64_t>(&Labels::find, py::const_))
      .def("find_text", py::overload_cast<std::string_view>(&Labels::find, py::const_));

  module.attr("NO_GROUP") = no_group;
  py::enum_<Model>(module, "Model")
      .value("ic", Model::independent_cascade)
      .value("lt", Model::linear_threshold);
  py::class_<Network>(module, "Network")
      .def_property_readonly("num_nodes", &Network::num_nodes)
      .def_property_readonly("num_arcs",
                             [](const Network& self) { return self.graph().num_arcs(); })
      // These are the bytes that sampling keeps in memory: those of its alias tables, or else of
      // the arcs themselves.
      .def_property_readonly("resident_bytes",
                             [](const Network& self) {
                               const Graph& graph = self.graph();
                               return std::max(LiveArcs::bytes_for(graph, self.model()),
                                               8 * graph.offsets.size() + 4 * graph.num_arcs());
                             })
      .def_property_readonly("out_arcs_bytes", &Network::out_arcs_bytes)
      .def_property_readonly("offsets",
                             [](const Network& self) { return view_of(self.graph().offsets); })
      .def_property_readonly("sources",
                             [](const Network& self) { return view_of(self.graph().sources); })
      .def("probabilities",
           [](const Network& self, Context& context) {
             return view_of(without_gil([&] { return arc_probabilities(self.graph(), context); }));
           })
      .def(
          "transposed",
          [](const Network& self, Context& context) {
            return Network(transposed(self.graph(), context));
          },
          WithoutGil())
      .def(
          "with_weighting",
          [](const Network& self, Weighting weighting, double constant, Context& context) {
            return Network(with_weighting(self.graph(), weighting, constant, context));
          },
          WithoutGil())
      .def("with_probabilities",
           [](const Network& self, const Vector<double>& probabilities) {
             Graph graph = self.graph();
             graph.rule = ProbabilityRule::per_arc;
             graph.constant = 0;
             graph.probabilities = borrowed(probabilities);
             const auto is_improbable = [](double own) { return !(own >= 0 && own <= 1); };
             if (graph.probabilities.size() != graph.num_arcs() ||
                 std::any_of(graph.probabilities.begin(), graph.probabilities.end(), is_improbable))
               throw InputError("each arc needs a probability");
             return Network(std::move(graph));
           })
      .def_property_readonly("constant",
                             [](const Network& self) -> std::optional<double> {
                               if (self.graph().rule != ProbabilityRule::constant) return {};
                               return self.graph().constant;
                             })
      .def("under",
           [](const Network& self, Model model, const std::optional<Vector<double>>& weights,
              const Vector<Group>& groups, Group num_groups, std::optional<unsigned> deadline,
              Context& context) {
             const Array<const Group> members = borrowed(groups);
             const ReleasedGil released;
             Audience audience =
                 weights ? Audience(span_of(*weights), context) : Audience(self.num_nodes());
             if (num_groups != 0) audience.set_groups(members, num_groups);
             return self.under(model, std::move(audience), deadline.value_or(no_deadline));
           })
      .def("without_groups",
           [](const Network& self) {
             Audience audience = self.audience();
             audience.clear_groups();
             return self.under(self.model(), std::move(audience), self.deadline());
           })
      .def_property_readonly("total_weight",
                             [](const Network& self) { return self.audience().total(); })
      .def(
          "prepare", [](const Network& self, Context& context) { self.upstream(context); },
          WithoutGil())
      .def(
          "first_overweight",
          [](const Network& self, Context& context) -> std::optional<std::pair<node, double>> {
            const std::optional<Overweight> found = self.first_overweight(context);
            if (!found) return std::nullopt;
            return std::pair(found->at, found->total);
          },
          WithoutGil())
      .def_property_readonly(
          "suits_blocks",
          [](const Network& network) { return ReachBlock::pays_on(network.graph()); })
      .def("shared_worlds_bytes", &SharedWorld::least_bytes)
      .def("out_strengths",
           [](const Network& self, Context& context) {
             return view_of(without_gil([&] { return self.out_strengths(context); }));
           })
      .def("values_one_step_on",
           [](const Network& self, const Vector<double>& values, Context& context) {
             return view_of(without_gil(
                 [&] { return values_one_step_on(self.graph(), span_of(values), context); }));
           })
      .def("arcs_into",
           [](const Network& self, const Vector<node>& targets, Context& context) {
             const ListedArcs arcs =
                 without_gil([&] { return arcs_into(self.graph(), span_of(targets), context); });
             return py::make_tuple(array_of(arcs.sources), array_of(arcs.targets),
                                   array_of(arcs.probabilities));
           })
      .def("in_weights",
           [](const Network& self, Context& context) {
             return view_of(without_gil([&] { return in_weights(self.graph(), context); }));
           })
      .def("out_degrees",
           [](const Network& self, Context& context) {
             return view_of(without_gil([&] { return out_degrees(self.graph(), context); }));
           })
      .def("pagerank",
           [](const Network& self, Context& context) {
             return view_of(without_gil([&] { return pagerank(self.graph(), context); }));
           })
      .def("max_out_strength", &Network::max_out_strength, WithoutGil());

  py::class_<SavedGraph>(module, "SavedGraph")
      .def(py::init([](const py::buffer& buffer, bool is_mapped) {
        return SavedGraph(borrow(buffer, is_mapped));
      }))
      .def("network",
           [](const SavedGraph& self) { return std::make_unique<Network>(self.contents().graph); })
      .def("labels", [](const SavedGraph& self) { return self.contents().labels; })
      .def("notes", [](const SavedGraph& self) { return py::bytes(self.contents().notes); })
      .def("verify", &SavedGraph::verify, WithoutGil());
  module.def("save_graph", &save);
  module.def("learn_probabilities", &learn);
}

}  // namespace welmax::bindings
