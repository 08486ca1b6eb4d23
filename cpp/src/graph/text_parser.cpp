// Implements TextParser: a chunk is cut into pieces of whole rows (row_pieces.hpp), threads parse
// the pieces (row_reader.hpp), and their edges are appended in order.
#include "row_pieces.hpp"
#include "row_reader.hpp"

namespace welmax {

struct alignas(128) TextParser::Piece : ParsedRows {};

void TextSummary::extend(const TextSummary& next) {
  const auto keep_first = [&](count& first, count other) {
    if (first == 0 && other != 0) first = lines + other;
  };
  keep_first(first_text_label_line, next.first_text_label_line);
  if (first_rounded_line == 0) first_rounded_label = next.first_rounded_label;
  keep_first(first_rounded_line, next.first_rounded_line);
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
  feed_rows(chunk, unfinished_, [&](std::string_view text) { return parse(text, false, context); });
}

TextSummary TextParser::finish(Context& context) {
  parse(std::exchange(unfinished_, {}), true, context);
  return summary_;
}

/// Parses the complete rows of `text`, or all of it if it is the `last`. Returns the bytes
/// consumed.
std::size_t TextParser::parse(std::string_view text, bool last, Context& context) {
  const std::vector<const char*> bounds = piece_bounds(text, last, dialect_, max_row_bytes);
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
