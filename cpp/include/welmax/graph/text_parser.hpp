// The parser of text edge lists. It takes UTF-8 in chunks that may be cut anywhere, parses each
// chunk on all threads, and keeps the rows in order. A row is either read or refused with its line
// number. Only blank rows, comments and repeats of the header are skipped.
#pragma once

#include "welmax/graph/dialect.hpp"
#include "welmax/graph/label_table.hpp"

namespace welmax {

/// Statistics of the rows that were parsed. A line number of 0 means that there was no such line.
struct TextSummary {
  count lines = 0;
  count rows = 0;
  count comments = 0;
  /// The rows that start with a comment mark but were read as edges.
  count marked_rows = 0;
  /// The comments that have as many delimited fields as an edge, and so may have been meant as one.
  count edge_like_comments = 0;
  count first_text_label_line = 0;
  /// The line of the first weight outside [0, 1].
  count first_improbable_line = 0;
  double lowest_weight = HUGE_VAL;
  double highest_weight = -HUGE_VAL;
  /// The first label that is a long id of which digits were lost, such as 1.23457E+17.
  count first_rounded_line = 0;
  std::string first_rounded_label{};

  /// Adds the summary of the lines that follow.
  void extend(const TextSummary& next);
};

class TextParser {
 public:
  /// The parser adds to `labels` and `edges`. `lines_before` is the number of lines that precede
  /// the first chunk, so that messages give the file's own line numbers.
  TextParser(Dialect dialect, count lines_before, LabelTable& labels, EdgeList& edges);
  TextParser(const TextParser&) = delete;
  TextParser& operator=(const TextParser&) = delete;
  ~TextParser();

  /// Parses the chunk's complete rows, and keeps the rest for the next call.
  void feed(std::string_view chunk, Context& context);
  /// Parses a last row that has no line end, and returns the statistics of all rows.
  TextSummary finish(Context& context);

 private:
  struct Piece;

  std::size_t parse(std::string_view text, bool last, Context& context);

  Dialect dialect_;
  LabelTable& labels_;
  EdgeList& edges_;
  TextSummary summary_;
  std::string unfinished_;
  std::vector<Piece> pieces_;
};

}  // namespace welmax
