// Binds the parser of tables, and the conversions of its text columns to numbers, times and nodes.
#include "bindings.hpp"
#include "tables/table_parser.hpp"
#include "tables/times.hpp"

namespace welmax::bindings {
namespace {

py::object text_of(std::string_view cell) {
  return py::reinterpret_steal<py::object>(
      PyUnicode_DecodeUTF8(cell.data(), static_cast<py::ssize_t>(cell.size()), "replace"));
}

TextColumn column_of(const py::list& cells) {
  TextColumn column;
  for (const py::handle cell : cells) {
    check_signals(column.size());
    py::ssize_t size = 0;
    const char* bytes = PyUnicode_AsUTF8AndSize(cell.ptr(), &size);
    if (bytes == nullptr) throw py::error_already_set();
    column.add({bytes, static_cast<std::size_t>(size)});
  }
  return column;
}

std::string_view cell_at(const TextColumn& column, count row) {
  if (row >= column.size()) throw py::index_error();
  return column[row];
}

void bind_text_column(py::module_& module) {
  py::class_<TextColumn>(module, "TextColumn")
      .def(py::init(&column_of))
      .def("__len__", &TextColumn::size)
      .def("__getitem__",
           [](const TextColumn& column, count row) { return text_of(cell_at(column, row)); })
      .def("translated", &translated, WithoutGil())
      .def("tolist",
           [](const TextColumn& column) {
             py::list cells;
             for (const CellBlock& block : column.blocks()) {
               check_signals(0);
               for (std::size_t at = 0; at < block.ends.size(); ++at)
                 cells.append(text_of(block[at]));
             }
             return cells;
           })
      .def("take",
           [](const TextColumn& column, const Vector<count>& rows) {
             TextColumn taken;
             for (const count row : span_of(rows)) {
               check_signals(taken.size());
               taken.add(cell_at(column, row));
             }
             return taken;
           })
      .def("first_empty", &TextColumn::first_empty)
      .def("reals",
           [](const TextColumn& column, bool decimal_comma, Context& context) {
             return handed_over(
                 without_gil([&] { return reals_in(column, decimal_comma, context); }));
           })
      .def("distinct",
           [](const TextColumn& column, Context& context) {
             DistinctCells found = without_gil([&] { return distinct_cells(column, context); });
             return py::make_tuple(std::move(found.cells), found.integers,
                                   handed_over(found.places));
           })
      .def("nodes",
           [](const TextColumn& column, const Labels& labels, Context& context) {
             return handed_over(without_gil([&] { return nodes_in(column, labels, context); }));
           })
      .def("decimals", &decimals_in, WithoutGil())
      .def("dates", &dates_in, WithoutGil());
}

}  // namespace

void bind_tables(py::module_& module) {
  py::enum_<TimeKind>(module, "TimeKind")
      .value("none", TimeKind::none)
      .value("number", TimeKind::number)
      .value("date", TimeKind::date)
      .value("zoned_date", TimeKind::zoned_date)
      .value("clock", TimeKind::clock);
  py::enum_<DateOrder>(module, "DateOrder")
      .value("day_first", DateOrder::day_first)
      .value("month_first", DateOrder::month_first)
      .value("year_first", DateOrder::year_first);
  py::class_<Times>(module, "Times")
      .def_property_readonly("units", [](const Times& times) { return handed_over(times.units); })
      .def_property_readonly("billionths",
                             [](const Times& times) { return handed_over(times.billionths); })
      .def_readonly("kind", &Times::kind)
      .def_readonly("first_refused", &Times::first_refused)
      .def_readonly("has_fractions", &Times::has_fractions)
      .def_readonly("depends_on_order", &Times::depends_on_order);
  bind_text_column(module);

  py::class_<CascadeLines>(module, "CascadeLines").def(py::init<char, char, char>());
  py::class_<TableLayout>(module, "TableLayout")
      .def(py::init<>())
      .def_readwrite("dialect", &TableLayout::dialect)
      .def_readwrite("wanted", &TableLayout::wanted)
      .def_readwrite("joins_words", &TableLayout::joins_words)
      .def_readwrite("cascade_lines", &TableLayout::cascade_lines)
      .def_readwrite("most_row_bytes", &TableLayout::most_row_bytes);
  py::class_<TableParser>(module, "TableParser")
      .def(py::init<TableLayout, count>())
      .def("feed", &TableParser::feed, WithoutGil())
      .def("finish", [](TableParser& parser, Context& context) {
        ParsedTable table = without_gil([&] { return parser.finish(context); });
        return py::make_tuple(std::move(table.columns), array_of(table.run_rows),
                              array_of(table.run_lines));
      });
}

}  // namespace welmax::bindings
