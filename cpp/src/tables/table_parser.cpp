#include "table_parser.hpp"

#include <cstring>

#include "graph/row_pieces.hpp"

namespace welmax {
namespace {

/// The result of parsing one piece of whole rows. Rows and lines are counted from its start.
struct alignas(128) TablePiece {
  std::vector<CellBlock> columns;
  std::vector<std::pair<count, count>> runs;
  count rows = 0;
  count lines = 0;
  /// What is wrong with the row after the counted lines, if anything.
  std::string error;
};

/// Builds a CellBlock in buffers that are reused, so that each block is allocated once, at its
/// exact size.
class BlockWriter {
 public:
  /// Adds a cell. If `readable_end` is not null, the bytes after the cell may be read up to there.
  void add(std::string_view cell, const char* readable_end) {
    constexpr std::size_t stride = 32;
    char* next = room_for(bytes_, size_ + cell.size() + stride) + size_;
    // A copy of fixed length is a single instruction or two.
    if (cell.size() <= stride && readable_end != nullptr &&
        readable_end - cell.data() >= std::ptrdiff_t{stride}) {
      std::memcpy(next, cell.data(), stride);
    } else {
      std::copy(cell.begin(), cell.end(), next);
    }
    size_ += cell.size();
    ends_.push_back(static_cast<std::uint32_t>(size_));
  }

  CellBlock take() {
    CellBlock block{{bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>(size_)}, ends_};
    size_ = 0;
    ends_.clear();
    return block;
  }

 private:
  alignas(128) std::vector<char> bytes_;
  std::vector<std::uint32_t> ends_;
  std::size_t size_ = 0;
};

/// Returns the first delimiter, quote or control character, testing eight bytes at a time. Returns
/// null if it has found none when fewer than eight bytes are left.
const char* next_special(const char* next, const char* end, char delimiter) {
  constexpr word ones = 0x0101010101010101ULL;
  const auto below = [](word bytes, word limit) { return (bytes - limit * ones) & ~bytes; };
  for (; end - next >= 8; next += 8) {
    word bytes = 0;
    std::memcpy(&bytes, next, sizeof bytes);
    const word found = below(bytes, ' ') | below(bytes ^ '"' * ones, 1) |
                       below(bytes ^ static_cast<unsigned char>(delimiter) * ones, 1);
    if ((found & 0x80 * ones) != 0) return next + lowest_bit(found & 0x80 * ones) / 8;
  }
  return nullptr;
}

bool is_blank(char c) { return c == ' ' || c == '\t'; }

/// Removes everything up to and including the first `mark` from `rest`, and returns what stood
/// before the mark, trimmed.
std::string_view take_until(std::string_view& rest, char mark) {
  const auto is_mark = [=](char c) { return c == mark || (mark == ' ' && c == '\t'); };
  const auto length =
      static_cast<std::size_t>(std::find_if(rest.begin(), rest.end(), is_mark) - rest.begin());
  const std::string_view taken = trimmed(rest.substr(0, length));
  rest = trimmed(rest.substr(std::min(rest.size(), length + 1)));
  return taken;
}

/// Parses pieces of whole rows on one thread.
class PieceReader {
 public:
  explicit PieceReader(const TableLayout& layout)
      : layout_(layout),
        dialect_(layout.dialect),
        splitter_(dialect_),
        writers_(layout.wanted.size()),
        fields_(dialect_.columns) {}

  void read(const char* next, const char* end, TablePiece& piece) {
    piece_ = &piece;
    try {
      while (next != end) {
        const char* stop = layout_.cascade_lines ? nullptr : read_plain_row(next, end);
        if (stop == nullptr) {
          stop = splitter_.row_end(next, end);
          read_row({next, static_cast<std::size_t>(stop - next)}, stop != end);
        }
        if (stop == end) break;
        ++piece.lines;
        next = after_line_end(stop, end);
      }
    } catch (const InputError& error) {
      piece.error = error.what();
    }
    for (BlockWriter& writer : writers_) piece.columns.push_back(writer.take());
  }

 private:
  bool is_mark(char c) const { return dialect_.comment_marks.find(c) != std::string::npos; }

  /// The fast path, for a row in which every cell is filled and has no blank at either end. Returns
  /// the row's end, or null if it is any other kind of row.
  const char* read_plain_row(const char* begin, const char* end) {
    const auto is_plain = [](char c) { return c > ' ' && c < '\x7f'; };
    if (*begin < '0' && is_mark(*begin)) return nullptr;
    const char* next = begin;
    for (std::size_t column = 0;; ++next) {
      const bool is_quoted = next != end && *next == '"';
      const char* first = is_quoted ? next + 1 : next;
      next = next_special(first, end, is_quoted ? '"' : dialect_.delimiter);
      if (next == nullptr || next == first || !is_plain(*first) || !is_plain(next[-1]))
        return nullptr;
      fields_[column] = {first, static_cast<std::size_t>(next - first)};
      if (is_quoted) {
        if (*next != '"' || next + 1 == end) return nullptr;
        ++next;
      }
      if (++column == fields_.size()) break;
      if (*next != dialect_.delimiter) return nullptr;
    }
    const std::string_view row(begin, static_cast<std::size_t>(next - begin));
    if ((*next != '\n' && *next != '\r') || row.size() > layout_.most_row_bytes) return nullptr;
    if (row != dialect_.header) keep_fields(end);
    return next;
  }

  void read_row(std::string_view row, bool is_terminated) {
    if (row.size() > layout_.most_row_bytes)
      throw InputError("the row is longer than the limit of " +
                       std::to_string(layout_.most_row_bytes >> 20) +
                       " MiB; is a quote not closed?");
    const std::string_view text = trimmed(row);
    if (text.empty() || text == dialect_.header) return;
    // A label may start with a comment mark, as a hashtag does.
    if (is_mark(text[0]) && (text.size() == 1 || is_blank(text[1]) || is_mark(text[1]))) return;
    if (layout_.cascade_lines) {
      read_cascade(text, *layout_.cascade_lines);
      return;
    }
    const std::vector<std::string_view>& found = splitter_.split(row);
    if (!found.empty()) fit_to_columns(found, text, is_terminated);
    piece_->lines += line_ends_in(row);
  }

  /// Keeps a row that may have too few fields, which become empty, or too many, which are joined or
  /// refused.
  void fit_to_columns(const std::vector<std::string_view>& found, std::string_view row,
                      bool is_terminated) {
    std::size_t width = found.size();
    while (width > fields_.size() && found[width - 1].empty()) --width;
    const std::size_t surplus = width - std::min(width, fields_.size());
    if (surplus != 0 && !layout_.joins_words)
      throw InputError("it has more fields than the " + std::to_string(fields_.size()) +
                       " of the first row: " + quotation(row) +
                       "; a cell that holds the delimiter needs quotes");
    for (const std::size_t column : layout_.wanted)
      if (column >= width && !is_terminated)
        throw InputError("the last row lacks fields: " + quotation(row) + "; is it truncated?");
    for (std::size_t column = 0; column < fields_.size(); ++column)
      fields_[column] = column < width ? found[column + surplus] : std::string_view();
    if (surplus != 0) {
      joined_ = found[0];
      for (std::size_t at = 1; at <= surplus; ++at) joined_.append(" ").append(found[at]);
      fields_[0] = joined_;
    }
    keep_fields(nullptr);
  }

  /// Appends the wanted fields as a row, and starts a new run if lines were skipped.
  void keep_fields(const char* readable_end) {
    const auto& runs = piece_->runs;
    if (runs.empty() || piece_->rows - runs.back().first != piece_->lines - runs.back().second)
      start_run();
    for (std::size_t at = 0; at < writers_.size(); ++at)
      writers_[at].add(fields_[layout_.wanted[at]], readable_end);
    ++piece_->rows;
  }

  void start_run() { piece_->runs.emplace_back(piece_->rows, piece_->lines); }

  void read_cascade(std::string_view rest, const CascadeLines& marks) {
    const char* const end = rest.data() + rest.size();
    const std::string_view id = marks.id_mark != 0 ? take_until(rest, marks.id_mark) : "";
    // The id is stored again for each event, so a long one would multiply the line's size.
    if (id.size() > 1024) throw InputError("the cascade's id is longer than 1,024 bytes");
    if (rest.empty()) throw InputError("the cascade " + quotation(id) + " has no event");
    start_run();
    for (bool is_first = true; !rest.empty(); is_first = false) {
      const std::string_view entry = take_until(rest, marks.outer);
      parts_.clear();
      for (std::string_view left = entry; !left.empty();)
        parts_.push_back(take_until(left, marks.inner));
      if (marks.inner == marks.outer && !rest.empty())
        parts_.push_back(take_until(rest, marks.outer));
      if (parts_.size() < 2 || (parts_.size() > 2 && !is_first) || parts_.back().size() > 1024)
        throw InputError("expected a user and a time, found " + quotation(entry));
      for (std::size_t user = 0; user + 1 < parts_.size(); ++user, ++piece_->rows) {
        writers_[0].add(id, nullptr);
        writers_[1].add(parts_[user], end);
        writers_[2].add(parts_.back(), end);
      }
    }
  }

  const TableLayout& layout_;
  const Dialect& dialect_;
  RowSplitter splitter_;
  std::vector<BlockWriter> writers_;
  std::vector<std::string_view> fields_;
  std::vector<std::string_view> parts_;
  std::string joined_;
  TablePiece* piece_ = nullptr;
};

}  // namespace

TableParser::TableParser(TableLayout layout, count lines_before)
    : layout_(std::move(layout)), lines_(lines_before) {
  if (layout_.cascade_lines) {
    layout_.dialect.delimiter = ' ';
    layout_.dialect.columns = 3;
    layout_.wanted = {0, 1, 2};
  }
  if (layout_.wanted.empty() ||
      *std::max_element(layout_.wanted.begin(), layout_.wanted.end()) >= layout_.dialect.columns)
    throw InputError("a chosen column is beyond the last");
  table_.columns.resize(layout_.wanted.size());
}

void TableParser::feed(std::string_view chunk, Context& context) {
  feed_rows(chunk, unfinished_, [&](std::string_view text) { return parse(text, false, context); });
}

ParsedTable TableParser::finish(Context& context) {
  parse(std::exchange(unfinished_, {}), true, context);
  return std::exchange(table_, {std::vector<TextColumn>(layout_.wanted.size()), {}, {}});
}

/// Parses the complete rows of `text`, or all of it if `is_last`. Returns the bytes consumed.
std::size_t TableParser::parse(std::string_view text, bool is_last, Context& context) {
  const std::vector<const char*> bounds =
      piece_bounds(text, is_last, layout_.dialect, layout_.most_row_bytes);
  std::vector<TablePiece> pieces(bounds.size() - 1);
  PerThread<PieceReader> readers(context);
  context.parallel_for(pieces.size(), [&](count at, int thread) {
    readers.get(thread, layout_).read(bounds[at], bounds[at + 1], pieces[at]);
  });
  for (TablePiece& piece : pieces) {
    if (!piece.error.empty())
      throw InputError("line " + std::to_string(lines_ + piece.lines + 1) + ": " + piece.error);
    for (const auto& [row, line] : piece.runs) {
      table_.run_rows.push_back(rows_ + row);
      table_.run_lines.push_back(lines_ + line + 1);
    }
    for (std::size_t column = 0; column < piece.columns.size() && piece.rows != 0; ++column)
      table_.columns[column].append(std::move(piece.columns[column]));
    rows_ += piece.rows;
    lines_ += piece.lines;
  }
  count bytes = 0;
  for (const TextColumn& column : table_.columns) bytes += column.bytes();
  // Turning the cells into numbers will need as much memory again.
  context.require_memory(2 * bytes, "the rows read so far", "give max_memory more, or fewer rows");
  return static_cast<std::size_t>(bounds.back() - text.data());
}

}  // namespace welmax
