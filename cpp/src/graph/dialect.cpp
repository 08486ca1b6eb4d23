#include "welmax/graph/dialect.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "core/host.hpp"

namespace welmax {
namespace {

using namespace std::string_view_literals;

bool is_line_end(char c) { return c == '\n' || c == '\r'; }

/// Returns the position of the first `wanted` outside all quotes and brackets, or the text's size
/// if there is none.
std::size_t find_outermost(std::string_view text, char wanted) {
  int depth = 0;
  char quote = 0;
  for (std::size_t cursor = 0; cursor < text.size(); ++cursor) {
    const char c = text[cursor];
    if (quote != 0) {
      if (c == '\\') ++cursor;
      if (c == quote) quote = 0;
    } else if (c == wanted && depth == 0) {
      return cursor;
    } else if (c == '\'' || c == '"') {
      quote = c;
    } else {
      depth += int{c == '(' || c == '[' || c == '{'} - int{c == ')' || c == ']' || c == '}'};
    }
  }
  return text.size();
}

std::string_view without_quotes(std::string_view text) {
  const bool quoted = text.size() >= 2 && (text[0] == '\'' || text[0] == '"');
  return quoted ? text.substr(1, text.size() - 2) : text;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  constexpr std::array blanks{" "sv, "\t"sv, "\x1a"sv, "\xc2\xa0"sv, "\xef\xbb\xbf"sv};
  const auto printable = [](char c) { return c > ' ' && c < '\x7f'; };
  while (!text.empty() && !(printable(text.front()) && printable(text.back()))) {
    const std::size_t before = text.size();
    for (const std::string_view blank : blanks) {
      if (text.substr(0, blank.size()) == blank) text.remove_prefix(blank.size());
      if (text.size() >= blank.size() && text.substr(text.size() - blank.size()) == blank)
        text.remove_suffix(blank.size());
    }
    if (text.size() == before) break;
  }
  return text;
}

const char* RowSplitter::row_end(const char* begin, const char* end) const {
  if (dialect_.delimiter == ' ' ||
      (begin != end && dialect_.comment_marks.find(*begin) != std::string::npos))
    return std::find_if(begin, end, is_line_end);
  bool quote_opens = true;
  for (const char* cursor = begin; cursor != end; ++cursor) {
    if (is_line_end(*cursor)) return cursor;
    if (*cursor == '"' && quote_opens) {
      // A doubled quote closes the field and opens it again at once.
      cursor = std::find(cursor + 1, end, '"');
      if (cursor == end) break;
    } else if (!is_padding(*cursor)) {
      quote_opens = *cursor == dialect_.delimiter;
    }
  }
  return end;
}

std::string_view RowSplitter::take_quoted(std::string_view& rest) {
  const std::size_t start = unquoted_.size();
  while (true) {
    const std::size_t close = rest.find('"', 1);
    if (close == std::string_view::npos) throw InputError("a quote is not closed");
    unquoted_.append(rest.substr(1, close - 1));
    rest.remove_prefix(close + 1);
    if (rest.empty() || rest[0] != '"') return std::string_view(unquoted_).substr(start);
    unquoted_ += '"';
  }
}

const std::vector<std::string_view>& RowSplitter::split(std::string_view row) {
  fields_.clear();
  unquoted_.clear();
  unquoted_.reserve(row.size());  // so that views into it stay valid
  const bool blank_separated = dialect_.delimiter == ' ';
  const auto separates = [&](char c) {
    return c == dialect_.delimiter || (blank_separated && c == '\t');
  };
  for (std::string_view rest = row;; rest.remove_prefix(1)) {
    while (!rest.empty() && is_padding(rest[0])) rest.remove_prefix(1);
    const char first = rest.empty() ? '\0' : rest[0];
    if (fields_.size() == 2 && first == '{' && dialect_.dictionary_key) {
      fields_.push_back(trimmed(rest));
      break;
    }
    if (blank_separated && fields_.size() >= std::max<std::size_t>(2, dialect_.columns) &&
        dialect_.comment_marks.find(first) != std::string::npos)
      break;
    const std::string_view quoted = first == '"' ? take_quoted(rest) : std::string_view();
    const auto length =
        static_cast<std::size_t>(std::find_if(rest.begin(), rest.end(), separates) - rest.begin());
    const std::string_view plain = trimmed(rest.substr(0, length));
    if (first == '"' && !plain.empty()) throw InputError("text follows a closing quote");
    const std::string_view raw = first == '"' ? quoted : rest.substr(0, length);
    if (dialect_.literal_after_apostrophe && raw.substr(0, 1) == "'") {
      fields_.push_back(raw);
    } else if (first == '"' || !plain.empty() || !blank_separated) {
      fields_.push_back(first == '"' ? trimmed(quoted) : plain);
    }
    rest.remove_prefix(length);
    if (rest.empty()) break;
  }
  if (std::all_of(fields_.begin(), fields_.end(), [](auto field) { return field.empty(); }))
    fields_.clear();
  return fields_;
}

std::optional<double> parse_real(std::string_view text, bool decimal_comma) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  std::string respelled;
  if (decimal_comma && text.find(',') != std::string_view::npos) {
    respelled = text;
    respelled[text.find(',')] = '.';
    text = respelled;
  }
  double value = 0;
#ifdef __cpp_lib_to_chars
  const char* begin = text.data();
  const auto parsed = std::from_chars(begin, begin + text.size(), value);
  if (parsed.ec != std::errc() || parsed.ptr != begin + text.size()) return std::nullopt;
#else
  // Apple's library and GCC before 11 have no from_chars for reals. This reads the same texts, in
  // any locale: no blanks, no plus sign, no hexadecimal, and nothing too large or small to hold.
  if (text.empty() || text[0] == '+' || text.find_first_of(" \t\n\v\f\rxX") != text.npos)
    return std::nullopt;
  const std::string terminated(text);
  char* end = nullptr;
  errno = 0;
  value = host::plain_strtod(terminated.c_str(), &end);
  const bool is_out_of_range = errno == ERANGE && (value == 0 || std::isinf(value));
  if (is_out_of_range || end != terminated.c_str() + text.size()) return std::nullopt;
#endif
  return value;
}

std::optional<std::string_view> dictionary_value(std::string_view dictionary,
                                                 std::string_view key) {
  if (dictionary.size() < 2 || dictionary.front() != '{' || dictionary.back() != '}')
    return std::nullopt;
  for (std::string_view rest = dictionary.substr(1, dictionary.size() - 2); !rest.empty();) {
    const std::string_view entry = rest.substr(0, find_outermost(rest, ','));
    rest.remove_prefix(std::min(rest.size(), entry.size() + 1));
    const std::size_t colon = find_outermost(entry, ':');
    if (colon == entry.size() || without_quotes(trimmed(entry.substr(0, colon))) != key) continue;
    const std::string_view value = trimmed(entry.substr(colon + 1));
    // NumPy 2 writes a scalar as np.float64(0.5).
    const std::size_t open = value.find('(');
    if (value.substr(0, 3) == "np." && open != std::string_view::npos && value.back() == ')')
      return value.substr(open + 1, value.size() - open - 2);
    return without_quotes(value);
  }
  return std::nullopt;
}

}  // namespace welmax
