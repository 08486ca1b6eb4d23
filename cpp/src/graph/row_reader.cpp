#include "row_reader.hpp"

#include <cstring>

#include "row_pieces.hpp"

namespace welmax {
namespace {

/// Whether a label is a number that has lost digits: a spreadsheet shows six digits of one that
/// has twelve or more, and a float holds no odd integer from 2^53 on.
bool is_rounded_id(std::string_view text) {
  const bool has_exponent = text.size() > 4 && text[text.size() - 3] == '+';
  if (!has_exponent && (text.size() < 18 || text.substr(text.size() - 2) != ".0")) return false;
  const double value = parse_real(text, true).value_or(0);
  const bool is_shortened = text.size() <= 11 && text[text.size() - 4] == 'E';
  return value >= (is_shortened ? 1e11 : 0x1p53);
}

bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' && c != '\t'; }

bool is_spreadsheet_error(std::string_view text) {
  constexpr std::array<std::string_view, 8> errors{"#N/A",   "#REF!", "#DIV/0!", "#VALUE!",
                                                   "#NAME?", "#NUM!", "#NULL!",  "#SPILL!"};
  return text[0] == '#' && std::any_of(errors.begin(), errors.end(), [&](std::string_view error) {
           return text.substr(0, error.size()) == error;
         });
}

/// Reads a plain integer of up to nine digits and advances `index`; the first eight digits are
/// converted at once, within a word. Returns false if there is no digit or a leading zero. Ten
/// bytes must be readable.
[[gnu::always_inline]] inline bool take_digits(const char*& index, std::int64_t& value) {
  static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
  word bytes = 0;
  std::memcpy(&bytes, index, sizeof bytes);
  bytes ^= 0x3030303030303030ULL;
  const word not_digits = ((bytes + 0x0606060606060606ULL) | bytes) & 0xf0f0f0f0f0f0f0f0ULL;
  const unsigned digits = not_digits == 0 ? 8 : lowest_bit(not_digits) / 8;
  if (digits == 0 || (*index == '0' && digits > 1)) return false;
  bytes <<= 64 - 8 * digits;
  bytes = (bytes * 10 + (bytes >> 8)) & 0x00ff00ff00ff00ffULL;
  bytes = (bytes * 100 + (bytes >> 16)) & 0x0000ffff0000ffffULL;
  value = static_cast<std::int64_t>((bytes * 10000 + (bytes >> 32)) & 0xffffffffULL);
  index += digits;
  if (*index >= '0' && *index <= '9') value = 10 * value + (*index++ - '0');
  return true;
}

/// Reads rows by a fast path where they are plain integers, and by the general splitter otherwise.
class RowReader {
 public:
  RowReader(const Dialect& dialect, LabelTable& labels, ParsedRows& rows)
      : dialect_(dialect),
        labels_(labels),
        rows_(rows),
        summary_(rows.summary),
        splitter_(dialect),
        needed_(1 + std::max({dialect.source, dialect.target, dialect.weight.value_or(0)})) {}

  void read(const char* index, const char* end) {
    const bool plain = dialect_.source + dialect_.target == 1 && dialect_.columns <= 3 &&
                       dialect_.weight.value_or(2) == 2 && !dialect_.dictionary_key &&
                       !dialect_.direction_column &&
                       dialect_.header.find_first_of("0123456789") != 0;
    while (index != end) {
      const char* stop = plain && end - index > 64 ? read_plain_row(index) : nullptr;
      if (stop == nullptr) {
        stop = splitter_.row_end(index, end);
        read_row({index, static_cast<std::size_t>(stop - index)}, stop != end);
      }
      if (stop == end) break;
      ++summary_.lines;
      index = after_line_end(stop, end);
    }
  }

 private:
  bool separates(char c) const {
    return c == dialect_.delimiter || (c == '\t' && dialect_.delimiter == ' ');
  }

  /// The fast path, for a row of two integers and perhaps a weight. Returns the row's end, or null
  /// if it is any other kind of row. 65 bytes must be readable.
  const char* read_plain_row(const char* index) {
    const char* const limit = index + 64;
    std::int64_t source = 0;
    std::int64_t target = 0;
    if (!take_digits(index, source) || !separates(*index)) return nullptr;
    if (!take_digits(++index, target)) return nullptr;
    std::string_view third;
    if (dialect_.columns == 3) {
      if (!separates(*index++)) return nullptr;
      const char* begin = index;
      while (index != limit && *index > '*' && *index < '\x7f' && *index != dialect_.delimiter)
        ++index;
      third = {begin, static_cast<std::size_t>(index - begin)};
      if (third.empty()) return nullptr;
    }
    if (*index != '\n' && *index != '\r') return nullptr;
    if (dialect_.weight) add_weight(third);
    if (dialect_.source == 1) std::swap(source, target);
    add_edge(integer_label(source), integer_label(target));
    return index;
  }

  void read_row(std::string_view row, bool terminated) {
    if (row.size() > max_row_bytes)
      throw InputError("the row is longer than the limit of 1 MiB; is a quote not closed?");
    const std::string_view text = trimmed(row);
    if (text.empty() || text == dialect_.header) return;
    if (is_comment(text)) {
      ++summary_.comments;
      return;
    }
    const std::vector<std::string_view>& fields = splitter_.split(row);
    if (fields.empty()) return;
    check_width(fields, text, terminated);
    if (dialect_.direction_column) check_direction(fields);
    if (dialect_.weight) add_weight(weight_text(fields[*dialect_.weight]));
    const node source = label(fields[dialect_.source]);
    add_edge(source, label(fields[dialect_.target]));
    summary_.lines += line_ends_in(row);
  }

  bool is_comment(std::string_view text) {
    const auto is_mark = [&](char c) {
      return dialect_.comment_marks.find(c) != std::string::npos;
    };
    if (!is_mark(text[0]) || is_spreadsheet_error(text)) return false;
    if (!dialect_.marked_labels || std::count(text.begin(), text.end(), '"') % 2 != 0) return true;
    const bool spaced = text.size() < 2 || text[1] == ' ' || text[1] == '\t' || is_mark(text[1]);
    if (splitter_.split(text).size() != dialect_.columns) return true;
    summary_.edge_like_comments += spaced && dialect_.delimiter != ' ' ? 1 : 0;
    summary_.marked_rows += spaced ? 0 : 1;
    return spaced;
  }

  void check_direction(const std::vector<std::string_view>& fields) const {
    const auto [column, directed] = *dialect_.direction_column;
    const char initial =
        column < fields.size() && !fields[column].empty() ? fields[column][0] : ' ';
    if ((initial | 0x20) == (directed ? 'u' : 'd'))
      throw InputError(
          "the file mixes directed and undirected edges; choose with directed=True or "
          "directed=False");
  }

  void check_width(const std::vector<std::string_view>& fields, std::string_view row,
                   bool terminated) const {
    std::size_t width = fields.size();
    while (width > dialect_.columns && fields[width - 1].empty()) --width;
    // A last row that is short and has no line end is what a truncated file looks like.
    const std::size_t least = dialect_.ragged && terminated ? needed_ : dialect_.columns;
    if (width >= least && width <= dialect_.columns) return;
    std::string message = "expected " + std::to_string(dialect_.columns) + " fields, found " +
                          std::to_string(width) + " in " + quotation(row);
    if (width > dialect_.columns)
      message += "; a row is one edge, with a label that holds the delimiter in quotes";
    if (width < dialect_.columns && !terminated) message += "; is the file truncated?";
    throw InputError(message);
  }

  std::string_view weight_text(std::string_view field) const {
    if (!dialect_.dictionary_key) return field;
    if (const auto value = dictionary_value(field, *dialect_.dictionary_key)) return *value;
    throw InputError("no " + quotation(*dialect_.dictionary_key) + " in " + quotation(field));
  }

  void add_weight(std::string_view text) {
    if (text.empty()) throw InputError("the weight is missing");
    const double weight = parse_real(text, dialect_.decimal_comma).value_or(NAN);
    if (!std::isfinite(weight))
      throw InputError("the weight " + quotation(text) + " is not a finite number");
    if (weight < dialect_.lowest_weight || weight > dialect_.highest_weight)
      throw InputError("the weight " + quotation(text) +
                       (dialect_.highest_weight == 1 ? " is not a probability between 0 and 1"
                                                     : " is negative"));
    if ((weight < 0 || weight > 1) && summary_.first_improbable_line == 0)
      summary_.first_improbable_line = summary_.lines + 1;
    summary_.lowest_weight = std::min(summary_.lowest_weight, weight);
    summary_.highest_weight = std::max(summary_.highest_weight, weight);
    rows_.weights.push_back(weight);
  }

  node label(std::string_view text) {
    if (const auto value = plain_integer(text)) return integer_label(*value);
    if (summary_.first_rounded_line == 0 && is_rounded_id(text)) {
      summary_.first_rounded_line = summary_.lines + 1;
      summary_.first_rounded_label = text;
    }
    if (dialect_.whole_floats && text.find_first_of(".,eE") != std::string_view::npos) {
      const double value = parse_real(text, dialect_.decimal_comma).value_or(NAN);
      if (std::abs(value) < 0x1p53 && value == std::floor(value))
        return integer_label(static_cast<std::int64_t>(value));
    }
    if (text.empty()) throw InputError("a node's label is missing");
    if (is_spreadsheet_error(text))
      throw InputError(quotation(text) + " is a spreadsheet's error, not a label");
    if (dialect_.highest_index) throw InputError(quotation(text) + " is not a node's number");
    if (std::any_of(text.begin(), text.end(), is_control))
      throw InputError("the label " + quotation(text) +
                       " holds a line break or a control character; is a quote not closed, or is "
                       "the file binary?");
    if (summary_.first_text_label_line == 0) summary_.first_text_label_line = summary_.lines + 1;
    return labels_.text(text);
  }

  node integer_label(std::int64_t value) {
    if (dialect_.highest_index && static_cast<count>(value) - 1 >= *dialect_.highest_index)
      throw InputError("node " + std::to_string(value) + " is outside the declared range, 1 to " +
                       std::to_string(*dialect_.highest_index));
    return labels_.integer(value);
  }

  void add_edge(node source, node target) {
    rows_.edges.push_back({source, target});
    ++summary_.rows;
  }

  const Dialect& dialect_;
  LabelTable& labels_;
  ParsedRows& rows_;
  TextSummary& summary_;
  RowSplitter splitter_;
  /// The number of fields up to the last one that is used.
  std::size_t needed_;
};

}  // namespace

void read_rows(std::string_view text, const Dialect& dialect, LabelTable& labels,
               ParsedRows& rows) {
  rows.edges.clear();
  rows.weights.clear();
  rows.summary = {};
  rows.error.clear();
  try {
    RowReader(dialect, labels, rows).read(text.data(), text.data() + text.size());
  } catch (const InputError& error) {
    rows.error = error.what();
  }
}

}  // namespace welmax
