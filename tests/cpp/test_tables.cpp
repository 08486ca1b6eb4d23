// Tests the parser of tables, the cutting of text into pieces, dates, and distinct cells.
#include "check.hpp"
#include "graph/row_pieces.hpp"
#include "tables/table_parser.hpp"
#include "tables/times.hpp"

namespace {

using namespace welmax;

TextColumn text_column(const std::vector<std::string>& cells) {
  TextColumn column;
  for (const std::string& cell : cells) column.add(cell);
  return column;
}

TEST(a_table_is_the_same_however_its_chunks_are_cut) {
  std::string text;
  for (int row = 0; row < 40000; ++row) {
    const std::string note = row % 3 == 0 ? "\"a,\n\"\"b\"\"\"" : "plain";
    text += std::to_string(row) + "," + note + (row % 5 == 0 ? "\r\n" : "\n");
  }
  TableLayout layout;
  layout.dialect.delimiter = ',';
  layout.wanted = {1, 0};
  Context context(2);
  for (const std::size_t chunk : {std::size_t{61}, std::size_t{100000}, text.size()}) {
    TableParser parser(layout, 0);
    for (std::size_t at = 0; at < text.size(); at += chunk)
      parser.feed(std::string_view(text).substr(at, chunk), context);
    const ParsedTable table = parser.finish(context);
    CHECK(table.columns[0].size() == 40000);
    for (count row = 0; row < 40000; ++row) {
      CHECK(table.columns[0][row] == (row % 3 == 0 ? "a,\n\"b\"" : "plain"));
      CHECK(table.columns[1][row] == std::to_string(row));
    }
  }
}

TEST(pieces_end_where_rows_do_whatever_the_quotes) {
  const std::vector<std::string> regular{"ab,", "\"x\ny\",", "\"\"\"\"\r\n", "7\n", "\"\r\"\r"};
  const std::vector<std::string> irregular{"5\" disk,", " \"a\nb\",", "\n#,\"open\n", "\"a\"b\"\n"};
  Dialect dialect;
  dialect.delimiter = ',';
  const RowSplitter splitter(dialect);
  for (word trial = 0; trial < 2000; ++trial) {
    std::string text;
    for (word part = 0; part < 20 + trial % 100; ++part) {
      const word random = draw(trial, part);
      const std::vector<std::string>& parts = random % 50 == 0 ? irregular : regular;
      text += parts[(random >> 32) % parts.size()];
    }
    text += "\"unfinished\n";
    const char* const end = text.data() + text.size();
    const char* last_row = text.data();
    while (splitter.row_end(last_row, end) != end)
      last_row = after_line_end(splitter.row_end(last_row, end), end);
    CHECK(piece_bounds(text, false, dialect, max_row_bytes).back() == last_row);
  }
}

TEST(dates_are_seconds_since_1970) {
  Context context(1);
  const Times times =
      dates_in(text_column({"1970-01-02T00:00:00Z", "Wed Oct 10 20:19:24 +0000 2018",
                            "29/02/2000 1:00:00.5 +01:00", "2026-02-29T00:00Z"}),
               DateOrder::day_first, context);
  CHECK(times.units[0] == 86400 && times.units[1] == 1539202764 && times.units[2] == 951782400);
  CHECK(times.billionths[2] == 500000000 && times.depends_on_order);
  CHECK(times.first_refused == count{3});
}

TEST(distinct_cells_are_ordered_as_labels_are) {
  const std::string long_id(40, 'x');
  for (const int threads : {1, 3}) {
    Context context(threads);
    const DistinctCells found =
        distinct_cells(text_column({long_id + "b", "10", "007", "-2", long_id, "10"}), context);
    CHECK(found.integers == 2 && found.cells.size() == 5);
    CHECK(std::vector(found.places.begin(), found.places.end()) ==
          std::vector<std::uint32_t>{4, 1, 2, 0, 3, 1});
  }
}

}  // namespace
