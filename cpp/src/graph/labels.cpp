#include "welmax/graph/labels.hpp"

#include <charconv>

namespace welmax {

std::optional<node> Labels::find(std::int64_t label) const {
  const auto* found = std::lower_bound(integers.begin(), integers.end(), label);
  if (found == integers.end() || *found != label) return std::nullopt;
  return static_cast<node>(found - integers.begin());
}

std::optional<node> Labels::find(std::string_view label) const {
  const auto* found = std::partition_point(
      text_ends.begin(), text_ends.end(),
      [&](const count& end) { return text(static_cast<count>(&end - text_ends.data())) < label; });
  const auto index = static_cast<count>(found - text_ends.begin());
  if (found == text_ends.end() || text(index) != label) return std::nullopt;
  return static_cast<node>(integers.size() + index);
}

Labels Labels::of(Span<const std::int64_t> integers, Span<const std::string_view> texts) {
  const Array<count> ends(texts.size());
  count total = 0;
  for (std::size_t index = 0; index < texts.size(); ++index)
    ends[index] = total += texts[index].size();
  const Array<char> bytes(total);
  char* next = bytes.data();
  for (const std::string_view text : texts) next = std::copy(text.begin(), text.end(), next);
  return {Array<const std::int64_t>::copy_of(integers), ends, bytes};
}

std::optional<std::int64_t> plain_integer(std::string_view text) {
  std::int64_t value = 0;
  const char* begin = text.data();
  const char* end = begin + text.size();
  const auto parsed = std::from_chars(begin, end, value);
  if (parsed.ec != std::errc() || parsed.ptr != end) return std::nullopt;
  const bool padded = text.size() > 1 && text[text[0] == '-' ? 1 : 0] == '0';
  return padded ? std::nullopt : std::optional(value);
}

}  // namespace welmax
