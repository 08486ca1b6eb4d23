// Binds what builds a graph: the collection of edges and labels, the parser of edge lists, and the
// R-MAT generator.
#include "bindings.hpp"
#include "welmax/graph/builder.hpp"
#include "welmax/graph/rmat.hpp"
#include "welmax/graph/text_parser.hpp"
#include "welmax/sampling/network.hpp"

namespace welmax::bindings {
namespace {

/// Collects edges and labels until they are built into a graph.
struct EdgeCollector {
  LabelTable labels;
  EdgeList edges;

  py::array_t<node> number_integers(const Vector<std::int64_t>& values) {
    py::array_t<node> numbers(values.size());
    node* next = numbers.mutable_data();
    for (std::size_t index = 0; index < span_of(values).size(); ++index) {
      check_signals(index);
      next[index] = labels.integer(values.data()[index]);
    }
    return numbers;
  }

  py::array_t<node> number_labels(const py::list& values) {
    py::array_t<node> numbers(static_cast<py::ssize_t>(values.size()));
    node* next = numbers.mutable_data();
    std::size_t index = 0;
    for (const py::handle label : values) {
      check_signals(index);
      next[index++] = py::isinstance<py::str>(label) ? labels.text(label.cast<std::string_view>())
                                                     : labels.integer(label.cast<std::int64_t>());
    }
    return numbers;
  }

  void add_edges(const Vector<node>& sources, const Vector<node>& targets,
                 const std::optional<Vector<double>>& weights) {
    if (targets.size() != sources.size() || (weights && weights->size() != sources.size()))
      throw InputError("the edges' arrays differ in length");
    const Span<const node> from = span_of(sources);
    std::vector<Edge> batch;
    for (std::size_t first = 0; first < from.size(); first += batch.size()) {
      check_signals(0);
      batch.resize(std::min<std::size_t>(from.size() - first, 1 << 22));
      for (std::size_t index = 0; index < batch.size(); ++index)
        batch[index] = {from[first + index], targets.data()[first + index]};
      edges.append(batch,
                   weights ? Span(weights->data() + first, batch.size()) : Span<const double>());
    }
  }

  std::tuple<std::unique_ptr<Network>, Labels, BuildReport> build(bool directed,
                                                                  Weighting weighting,
                                                                  double constant, bool sum_repeats,
                                                                  bool one_kind, Context& context) {
    Labels sorted = labels.finish(edges, one_kind, context);
    BuiltGraph built = build_graph(std::exchange(edges, {}), sorted.size(),
                                   {directed, weighting, constant, sum_repeats}, context);
    return {std::make_unique<Network>(std::move(built.graph)), std::move(sorted), built.report};
  }

  void add_rmat(count num_nodes, count num_edges, word seed, Context& context, bool weighted) {
    if (num_nodes > LabelTable::small_limit) throw InputError("too many nodes to generate");
    edges = Rmat(num_nodes, seed).edges(num_edges, context, weighted);
    for (count v = 0; v < num_nodes; ++v) labels.integer(static_cast<std::int64_t>(v));
  }
};

void bind_text(py::module_& module) {
  module.attr("MAX_ROW_BYTES") = max_row_bytes;
  py::class_<Dialect>(module, "Dialect")
      .def(py::init<>())
      .def_readwrite("delimiter", &Dialect::delimiter)
      .def_readwrite("decimal_comma", &Dialect::decimal_comma)
      .def_readwrite("columns", &Dialect::columns)
      .def_readwrite("ragged", &Dialect::ragged)
      .def_readwrite("source", &Dialect::source)
      .def_readwrite("target", &Dialect::target)
      .def_readwrite("weight", &Dialect::weight)
      .def_readwrite("dictionary_key", &Dialect::dictionary_key)
      .def_readwrite("direction_column", &Dialect::direction_column)
      .def_readwrite("comment_marks", &Dialect::comment_marks)
      .def_readwrite("marked_labels", &Dialect::marked_labels)
      .def_readwrite("header", &Dialect::header)
      .def_readwrite("whole_floats", &Dialect::whole_floats)
      .def_readwrite("highest_index", &Dialect::highest_index)
      .def_readwrite("lowest_weight", &Dialect::lowest_weight)
      .def_readwrite("highest_weight", &Dialect::highest_weight)
      .def_readwrite("only_probabilities", &Dialect::only_probabilities)
      .def_readwrite("literal_after_apostrophe", &Dialect::literal_after_apostrophe)
      .def("row_length",
           [](const Dialect& dialect, std::string_view text, std::size_t start) {
             const char* begin = text.data() + std::min(start, text.size());
             return RowSplitter(dialect).row_end(begin, text.data() + text.size()) - begin;
           })
      .def("split", [](const Dialect& dialect, std::string_view row) {
        RowSplitter splitter(dialect);
        return py::cast(splitter.split(row));
      });

  py::class_<TextSummary>(module, "TextSummary")
      .def_readonly("lines", &TextSummary::lines)
      .def_readonly("rows", &TextSummary::rows)
      .def_readonly("comments", &TextSummary::comments)
      .def_readonly("edge_like_comments", &TextSummary::edge_like_comments)
      .def_readonly("marked_rows", &TextSummary::marked_rows)
      .def_readonly("first_text_label_line", &TextSummary::first_text_label_line)
      .def_readonly("first_rounded_line", &TextSummary::first_rounded_line)
      .def_readonly("first_rounded_label", &TextSummary::first_rounded_label)
      .def_readonly("first_improbable_line", &TextSummary::first_improbable_line)
      .def_readonly("lowest_weight", &TextSummary::lowest_weight)
      .def_readonly("highest_weight", &TextSummary::highest_weight);

  py::class_<TextParser>(module, "TextParser")
      .def(py::init([](const Dialect& dialect, count lines_before, EdgeCollector& collector) {
             return std::make_unique<TextParser>(dialect, lines_before, collector.labels,
                                                 collector.edges);
           }),
           py::keep_alive<1, 4>())
      .def("feed", &TextParser::feed, WithoutGil())
      .def("finish", &TextParser::finish, WithoutGil());
}

}  // namespace

void bind_loading(py::module_& module) {
  module.attr("MAX_NODES") = max_nodes;
  module.attr("SMALL_LABELS") = LabelTable::small_limit;
  py::enum_<Weighting>(module, "Weighting")
      .value("weighted_cascade", Weighting::weighted_cascade)
      .value("constant", Weighting::constant)
      .value("trivalency", Weighting::trivalency)
      .value("weights", Weighting::weights)
      .value("proportional", Weighting::proportional);

  py::class_<BuildReport>(module, "BuildReport")
      .def_readonly("self_loops", &BuildReport::self_loops)
      .def_readonly("repeats", &BuildReport::repeats)
      .def_readonly("both_ways", &BuildReport::both_ways);

  py::class_<LabelTable::Census>(module, "LabelCounts")
      .def_readonly("integers", &LabelTable::Census::integers)
      .def_readonly("texts", &LabelTable::Census::texts)
      .def_readonly("lowest", &LabelTable::Census::lowest)
      .def_readonly("highest", &LabelTable::Census::highest);

  py::class_<EdgeCollector>(module, "EdgeCollector")
      .def(py::init<>())
      .def("number_integers", &EdgeCollector::number_integers)
      .def("number_labels", &EdgeCollector::number_labels)
      .def("add_edges", &EdgeCollector::add_edges)
      .def("add_rmat", &EdgeCollector::add_rmat, WithoutGil())
      .def("has_label",
           [](EdgeCollector& self, std::string_view label) { return self.labels.contains(label); })
      .def(
          "drop_label",
          [](EdgeCollector& self, std::string_view label) {
            return self.edges.drop_edges_at(self.labels.forget(label));
          },
          WithoutGil())
      .def(
          "count_ends",
          [](const EdgeCollector& self) {
            const auto [sources, targets, both] = self.edges.count_ends();
            return std::tuple(sources, targets, both);
          },
          WithoutGil())
      .def_property_readonly("num_edges",
                             [](const EdgeCollector& self) { return self.edges.size(); })
      .def("census", [](const EdgeCollector& self) { return self.labels.census(); })
      .def("build", &EdgeCollector::build, WithoutGil());
  module.def("rmat_text", [](count nodes, word seed, count begin, count end, Context& context) {
    return py::bytes(without_gil([&] { return Rmat(nodes, seed).text(begin, end, context); }));
  });
  bind_text(module);
}

}  // namespace welmax::bindings
