#include "row_reader.hpp"

namespace welmax {
namespace {

constexpr std::ptrdiff_t piece_bytes = 1 << 18;

}  // namespace

struct alignas(128) TextParser::Piece : ParsedRows {};

void TextSummary::extend(const TextSummary& next) {
  const auto keep_first = [&](count& first, count other) {
    if (first == 0 && other != 0) first = lines + other;
  };
  keep_first(first_text_label_line, next.first_text_label_line);
  keep_first(first_improbable_line, next.first_improbable_line);
  lines += next.lines;
  rows += next.rows;
  comments += next.comments;
  marked_rows += next.marked_rows;
  edge_like_comments += next.edge_like_comments;
  lowest_weight = std::min(lowest_weight, next.lowest_weight);
  highest_weight = std::max(highest_weight, next.highest_weight);
}

TextParser::TextParser(Dialect dialect, count lines_before, LabelTable& labels, EdgeList& edges)
    : dialect_(std::move(dialect)), labels_(labels), edges_(edges) {
  if (std::max({dialect_.source, dialect_.target, dialect_.weight.value_or(0)}) >= dialect_.columns)
    throw InputError("a chosen column is beyond the last");
  summary_.lines = lines_before;
}

TextParser::~TextParser() = default;

void TextParser::feed(std::string_view chunk, Context& context) {
  // The row left over is finished with as little copying as will do: usually one line's worth.
  while (!unfinished_.empty() && !chunk.empty()) {
    const std::size_t taken =
        std::min(chunk.size(), std::max<std::size_t>(256, unfinished_.size()));
    unfinished_.append(chunk.substr(0, taken));
    const std::size_t left = unfinished_.size() - parse(unfinished_, false, context);
    const std::size_t given_back = left <= taken && left < unfinished_.size() ? left : 0;
    chunk.remove_prefix(taken - given_back);
    unfinished_.erase(0, unfinished_.size() - (left - given_back));
  }
  unfinished_.append(chunk.substr(parse(chunk, false, context)));
}

TextSummary TextParser::finish(Context& context) {
  parse(std::exchange(unfinished_, {}), true, context);
  return summary_;
}

/// Cuts between rows, from the start of `text` to the end of its last complete row.
std::vector<const char*> TextParser::piece_bounds(std::string_view text, bool last) const {
  const char* begin = text.data();
  const char* end = begin + text.size();
  // A final CR may be the first half of a CRLF.
  if (!last && !text.empty() && text.back() == '\r') --end;
  // Only where quotes can hide a line end must every row be looked at.
  const bool quotes = dialect_.delimiter != ' ' && text.find('"') != std::string_view::npos;
  const RowSplitter splitter(dialect_);
  std::vector<const char*> bounds{begin};
  const char* index = begin;
  while (index != end) {
    const char* from = !quotes && end - index > 2 * piece_bytes ? index + piece_bytes : index;
    const char* stop = splitter.row_end(from, end);
    if (stop == end && from != index) stop = splitter.row_end(index, end);
    if (stop == end) break;
    index = stop + (*stop == '\r' && stop + 1 != end && stop[1] == '\n' ? 2 : 1);
    if (index - bounds.back() >= piece_bytes) bounds.push_back(index);
  }
  // An overlong row is passed on, to be refused.
  bounds.push_back(last || static_cast<std::size_t>(end - index) > max_row_bytes ? end : index);
  return bounds;
}

/// Returns the number of bytes consumed.
std::size_t TextParser::parse(std::string_view text, bool last, Context& context) {
  const std::vector<const char*> bounds = piece_bounds(text, last);
  const Span<Piece> pieces(room_for(pieces_, bounds.size() - 1), bounds.size() - 1);
  context.parallel_for(pieces.size(), [&](count index, int) {
    const auto size = static_cast<std::size_t>(bounds[index + 1] - bounds[index]);
    read_rows({bounds[index], size}, dialect_, labels_, pieces[index]);
  });
  for (const Piece& piece : pieces) {
    summary_.extend(piece.summary);
    if (!piece.error.empty())
      throw InputError("line " + std::to_string(summary_.lines + 1) + ": " + piece.error);
    const bool unwanted = dialect_.only_probabilities && summary_.first_improbable_line != 0;
    edges_.append(piece.edges, unwanted ? Span<const double>() : Span<const double>(piece.weights));
  }
  context.require_memory(edges_.bytes(), "the edges read so far",
                         "use a machine with more, or a smaller graph");
  return static_cast<std::size_t>(bounds.back() - text.data());
}

}  // namespace welmax
