// libFuzzer target for the parsers of edge lists and of tables, and the .wmg loader. `make fuzz`
// runs it.
#include <cstdlib>
#include <cstring>

#include "parsing.hpp"
#include "tables/table_parser.hpp"
#include "tables/times.hpp"
#include "welmax/diffusion/estimators.hpp"

using namespace welmax;
using namespace welmax::testing;

namespace {

/// Uses a graph that passed verification, as the library would.
void exercise(const std::string& file, Context& context) {
  const SavedGraph saved(Array<const char>::copy_of(file));
  saved.verify(context);
  const LabelledGraph& contents = saved.contents();
  for (count index = 0; index < contents.labels.text_ends.size(); ++index)
    if (!contents.labels.find(contents.labels.text(index))) std::abort();
  const Network network(contents.graph);
  const Catalog catalog({{1, {}}}, {});
  const std::vector<Allocation> seeds{{{0, 1}}};
  score_reverse(network, catalog, seeds, {{0, 0}, 0, 8}, context);
  score_forward(network, catalog, seeds, {{0, 0}, 0, 2}, context);
}

/// Recomputes the checksums as saved_graph.hpp says, so that damage reaches the checks behind them.
void reseal(std::string& file) {
  const auto checksum = [&](count begin, count size) {
    word sum = 0;
    for (count at = 0; at < size && begin + at < file.size(); at += 8) {
      word value = 0;
      std::memcpy(&value, &file[begin + at],
                  std::min({count{8}, size - at, count{file.size()} - begin - at}));
      sum += draw(value, at / 8);
    }
    return sum;
  };
  count begin = 192;
  for (std::size_t section = 0; section < 7; ++section) {
    count size = 0;
    std::memcpy(&size, &file[24 + 8 * section], 8);
    const word sum = checksum(begin, size);
    std::memcpy(&file[80 + 8 * section], &sum, 8);
    begin += ceil_div(size % bit(56), 64) * 64;
  }
  const word own = checksum(0, 136);
  std::memcpy(&file[136], &own, 8);
}

/// Damages a valid .wmg file and loads it. Each three bytes of `edits` overwrite one byte of the
/// file.
void fuzz_saved(unsigned flags, std::string_view edits, Context& context) {
  static const std::array<std::string, 2> sound = [&] {
    Dialect weighted;
    weighted.columns = 3;
    weighted.weight = 2;
    return std::array{parse_outcome("1 2\n2 3\n3 1\n-4 3\n", {}, 99, context),
                      parse_outcome("a b 0.5\nb cc 1\ncc a 0.1\nd a 0.7\n", weighted, 99, context)};
  }();
  std::string file = sound[flags & 1];
  for (std::size_t at = 0; at + 3 <= edits.size(); at += 3) {
    std::uint16_t place = 0;
    std::memcpy(&place, &edits[at], 2);
    file[place % file.size()] = edits[at + 2];
  }
  if ((flags & 2) != 0) reseal(file);
  if ((flags & 4) != 0) file.resize(edits.size() % file.size());
  try {
    exercise((flags & 8) != 0 ? std::string(edits) : file, context);
  } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): a refusal is a right answer
  }
}

/// Checks that an edge list parses the same whole as in chunks, under a dialect that `flags` picks.
void fuzz_text(unsigned flags, std::size_t chunk, std::string_view text, Context& context) {
  Dialect dialect;
  dialect.delimiter = " ,\t;"[flags & 3];
  dialect.decimal_comma = dialect.delimiter == ';';
  dialect.columns = 2 + (flags >> 2) % 3;
  if (dialect.columns > 2 && (flags & 16) != 0) dialect.weight = 2;
  if (dialect.columns == 4 || text.size() % 3 == 0) std::swap(dialect.source, dialect.target);
  if ((flags & 32) != 0) dialect.dictionary_key = "w";
  dialect.ragged = dialect.marked_labels = (flags & 64) != 0;
  dialect.whole_floats = (flags & 128) != 0;
  if ((flags & 256) != 0) dialect.highest_index = 99;
  const bool directed = (flags & 512) != 0;
  const std::string whole = parse_outcome(text, dialect, text.size() + 1, context, directed);
  if (whole != parse_outcome(text, dialect, chunk, context, directed)) std::abort();
  if (whole[0] == '\x89') exercise(whole, context);
}

/// Returns every cell with its line, or the error's message. It also converts each column in every
/// way.
std::string table_outcome(const TableLayout& layout, std::string_view text, std::size_t chunk,
                          Context& context) {
  ParsedTable table;
  try {
    TableParser parser(layout, 0);
    for (std::size_t at = 0; at < text.size(); at += chunk)
      parser.feed(text.substr(at, chunk), context);
    table = parser.finish(context);
  } catch (const InputError& error) {
    return error.what();
  }
  std::string outcome;
  for (const TextColumn& column : table.columns) {
    const DistinctCells distinct = distinct_cells(column, context);
    for (count row = 0, run = 0; row < column.size(); ++row) {
      if (run + 1 < table.run_rows.size() && table.run_rows[run + 1] == row) ++run;
      const count further = layout.cascade_lines ? 0 : row - table.run_rows[run];
      outcome += std::to_string(table.run_lines[run] + further) + ":" + std::string(column[row]);
      if (distinct.cells[distinct.places[row]] != column[row]) std::abort();
    }
    reals_in(column, text.size() % 2 == 0, context);
    decimals_in(column, '.', context);
    dates_in(column, static_cast<DateOrder>(text.size() % 3), context);
  }
  return outcome;
}

/// Checks that a table parses the same whole as in chunks. Short chunks rarely take the parser's
/// fast path, so this also compares that with the general one.
void fuzz_table(unsigned flags, std::size_t chunk, std::string_view text, Context& context) {
  TableLayout layout;
  layout.dialect.delimiter = " ,\t;"[flags & 3];
  layout.dialect.columns = 1 + (flags >> 2) % 3;
  layout.dialect.header = "a,b";
  layout.dialect.literal_after_apostrophe = (flags & 16) != 0;
  layout.wanted = {layout.dialect.columns - 1, 0};
  layout.joins_words = (flags & 32) != 0;
  if ((flags & 64) != 0)
    layout.cascade_lines = CascadeLines{layout.dialect.delimiter, " ,:,"[flags >> 2 & 3],
                                        (flags& 128) != 0 ? ';' : '\0'};
  if (table_outcome(layout, text, text.size() + 1, context) !=
      table_outcome(layout, text, chunk, context))
    std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 3) return 0;
  Context context(1);
  const unsigned flags = data[1] | unsigned{data[0]} << 8;
  const std::string_view rest(reinterpret_cast<const char*>(data) + 3, size - 3);
  if (data[0] >= 192) {
    fuzz_saved(flags, rest, context);
  } else if (data[0] >= 96) {
    fuzz_table(flags, std::size_t{data[2]} + 1, rest, context);
  } else {
    fuzz_text(flags, std::size_t{data[2]} + 1, rest, context);
  }
  return 0;
}
