#include "times.hpp"

#include <array>
#include <limits>

namespace welmax {
namespace {

/// One parsed cell. Its kind is `none` if it was not a time.
struct Moment {
  TimeKind kind = TimeKind::none;
  std::int64_t units = 0;
  std::uint32_t billionths = 0;
  bool depends_on_order = false;
};

struct Digits {
  word value = 0;
  std::size_t length = 0;

  int as_int() const { return static_cast<int>(value); }
};

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }

/// Reads through a cell. Past the end, `peek` returns a zero byte.
class Cursor {
 public:
  explicit Cursor(std::string_view text) : next_(text.data()), end_(next_ + text.size()) {}

  bool is_done() const { return next_ == end_; }
  char peek() const { return is_done() ? '\0' : *next_; }
  bool is_before_digit() const { return end_ - next_ > 1 && is_digit(next_[1]); }
  void skip() { ++next_; }
  bool take(char wanted) {
    if (peek() != wanted) return false;
    ++next_;
    return true;
  }
  bool take(std::string_view wanted) {
    const std::string_view rest(next_, static_cast<std::size_t>(end_ - next_));
    if (rest.substr(0, wanted.size()) != wanted) return false;
    next_ += wanted.size();
    return true;
  }
  Digits take_digits(std::size_t most = 20) {
    Digits digits;
    for (; digits.length < most && is_digit(peek()); ++digits.length)
      digits.value = 10 * digits.value + static_cast<word>(*next_++ - '0');
    return digits;
  }
  std::uint32_t take_billionths() {
    Digits digits = take_digits(9);
    for (; digits.length < 9; ++digits.length) digits.value *= 10;
    return static_cast<std::uint32_t>(digits.value);
  }

 private:
  const char* next_;
  const char* end_;
};

Moment decimal_of(std::string_view text, char mark) {
  Cursor cursor(text);
  const bool is_negative = cursor.take('-');
  const Digits whole = cursor.take_digits(19);
  const std::uint32_t part = cursor.take(mark) ? cursor.take_billionths() : 0;
  if (!cursor.is_done() || whole.length == 0 ||
      whole.value > std::numeric_limits<std::int64_t>::max())
    return {};
  const auto units = static_cast<std::int64_t>(whole.value);
  if (!is_negative) return {TimeKind::number, units, part};
  return {TimeKind::number, part == 0 ? -units : -units - 1, part == 0 ? 0 : 1000000000 - part};
}

/// Returns the days since 1970 in the Gregorian calendar, or nothing if there is no such day.
std::optional<std::int64_t> day_number(int year, int month, int day) {
  constexpr std::array before{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
  if (year < 1 || month < 1 || month > 12 || day < 1) return std::nullopt;
  const int leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 1 : 0;
  const auto index = static_cast<std::size_t>(month);
  if (day > before[index] - before[index - 1] + (month == 2 ? leap : 0)) return std::nullopt;
  const std::int64_t past = year - 1;
  constexpr std::int64_t days_before_1970 = 719162;
  return 365 * past + past / 4 - past / 100 + past / 400 - days_before_1970 + before[index - 1] +
         (month > 2 ? leap : 0) + day - 1;
}

/// Collects a date's parts in whatever order they come, so that one reader serves every layout.
class DateReader {
 public:
  explicit DateReader(std::string_view text) : cursor_(text) {}

  Moment read(DateOrder order) {
    while (!cursor_.is_done())
      if (!take_part()) return {};
    // ISO 8601 lets 24:00 stand for the end of the day.
    const bool ends_day = hour_ == 24 && minute_ == 0 && second_ == 0 && billionths_ == 0;
    if ((hour_ > 23 && !ends_day) || minute_ > 59 || second_ > 60) return {};
    const std::int64_t seconds = 3600 * hour_ + 60 * minute_ + second_ - offset_;
    if (size_ == 0 && month_ == 0)
      return has_clock_ && !has_zone_ ? Moment{TimeKind::clock, seconds, billionths_} : Moment{};
    const std::optional<std::int64_t> days = day(order);
    if (!days) return {};
    return {has_zone_ ? TimeKind::zoned_date : TimeKind::date,
            86400 * (*days + extra_days_) + seconds, billionths_,
            month_ == 0 && numbers_[0].length != 4};
  }

 private:
  /// Reads the next number, word, zone offset or separator. Like the other `take_` functions, it
  /// returns false if the cell cannot be a date.
  bool take_part() {
    const char c = cursor_.peek();
    if (is_digit(c)) return take_number();
    if (c == 'W' && size_ == 1 && cursor_.is_before_digit()) return take_week();
    if (is_letter(c)) return take_word();
    // Recent systems put a narrow or a no-break space before AM and PM.
    if (cursor_.take("\xE2\x80\xAF") || cursor_.take("\xC2\xA0")) return true;
    if ((c == '+' || c == '-') && (has_clock_ || size_ == 3)) return take_offset();
    has_dashes_ = has_dashes_ || c == '-';
    cursor_.skip();
    return c == '-' || c == ' ' || c == '/' || c == '.' || c == ',' || c == ':';
  }

  /// Reads a part of the date, a whole date as YYYYMMDD, or a time of day.
  bool take_number() {
    Digits digits = cursor_.take_digits(8);
    if (digits.length == 8 && size_ == 0) {
      const word date = digits.value;
      numbers_ = {Digits{date / 10000, 4}, Digits{date / 100 % 100, 2}, Digits{date % 100, 2}};
      size_ = 3;
      return true;
    }
    const bool has_colon = digits.length <= 2 && cursor_.take(':');
    if (has_colon || size_ == 3) return take_clock(digits, has_colon);
    if (digits.length == 3 && size_ == 1 && has_dashes_) return set_day_of_year(digits.as_int());
    numbers_[size_++] = digits;
    return digits.length <= 2 || digits.length == 4;
  }

  /// Reads the rest of a time of day that starts with these digits.
  bool take_clock(Digits digits, bool has_colon) {
    if (std::exchange(has_clock_, true)) return false;
    if (has_colon) digits.length = 2;
    for (bool goes_on = has_colon; goes_on; goes_on = digits.length < 6 && cursor_.take(':')) {
      const Digits part = cursor_.take_digits();
      if (part.length != 2) return false;
      digits = {100 * digits.value + part.value, digits.length + 2};
    }
    // A lone number is an hour only after ISO 8601's T.
    if (digits.length != 4 && digits.length != 6 && !(digits.length == 2 && follows_t_))
      return false;
    // A fraction is one of the last part that is given: of an hour, a minute or a second.
    word seconds_in_last_part = 1;
    for (; digits.length < 6; seconds_in_last_part *= 60)
      digits = {100 * digits.value, digits.length + 2};
    hour_ = digits.as_int() / 10000;
    minute_ = digits.as_int() / 100 % 100;
    second_ = digits.as_int() % 100;
    if (cursor_.is_before_digit() && (cursor_.take('.') || cursor_.take(','))) {
      const word billionths = seconds_in_last_part * cursor_.take_billionths();
      const auto seconds = static_cast<int>(billionths / 1000000000);
      minute_ += seconds / 60;
      second_ += seconds % 60;
      billionths_ = static_cast<std::uint32_t>(billionths % 1000000000);
      cursor_.take_digits();
    }
    return true;
  }

  /// Completes a date such as 2026-031, whose year has been read.
  bool set_day_of_year(int day) {
    const int year = numbers_[0].as_int();
    const std::optional<std::int64_t> first = day_number(year, 1, 1);
    if (!first || day < 1 || *first + day > day_number(year + 1, 1, 1)) return false;
    return set_days_after_new_year(day - 1);
  }

  /// Reads the rest of a date such as 2026-W05-6. Week 1 is the one that holds 4 January.
  bool take_week() {
    cursor_.skip();
    const Digits week = cursor_.take_digits(2);
    cursor_.take('-');
    const int weekday = cursor_.take_digits(1).as_int();
    const int year = numbers_[0].as_int();
    if (year < 1 || week.length != 2 || week.value < 1 || weekday < 1 || weekday > 7) return false;
    const auto first_monday = [](int of_year) {
      const std::int64_t fourth = day_number(of_year, 1, 4).value_or(0);
      return fourth - (fourth % 7 + 10) % 7;  // day 0 was a Thursday
    };
    const std::int64_t day = first_monday(year) + (7 * (week.as_int() - 1) + weekday - 1);
    return day < first_monday(year + 1) &&
           set_days_after_new_year(day - day_number(year, 1, 1).value_or(0));
  }

  bool set_days_after_new_year(std::int64_t days) {
    numbers_[1] = numbers_[2] = {1, 2};
    size_ = 3;
    extra_days_ = days;
    return numbers_[0].length == 4;
  }

  bool take_offset() {
    const int sign = cursor_.peek() == '-' ? -1 : 1;
    cursor_.skip();
    const Digits hours = cursor_.take_digits(2);
    const bool has_colon = cursor_.take(':');
    const Digits minutes = cursor_.take_digits();
    if (std::exchange(has_offset_, true) || hours.length == 0 || hours.value > 23) return false;
    if (minutes.value > 59 || (minutes.length != 2 && (has_colon || minutes.length != 0)))
      return false;
    has_zone_ = true;
    offset_ = sign * (3600 * hours.as_int() + 60 * minutes.as_int());
    return true;
  }

  bool take_word() {
    using Word = std::string_view;
    static constexpr std::array<Word, 19> names{
        "january",   "february",  "march",   "april",    "may",      "june",   "july",
        "august",    "september", "october", "november", "december", "monday", "tuesday",
        "wednesday", "thursday",  "friday",  "saturday", "sunday"};
    static constexpr std::array<Word, 7> fillers{"t", "at", "of", "st", "nd", "rd", "th"};
    std::array<char, 10> letters{};
    std::size_t length = 0;
    for (; length < letters.size() && is_letter(cursor_.peek()); cursor_.skip())
      letters[length++] = static_cast<char>(cursor_.peek() | 0x20);
    const Word found(letters.data(), length);
    for (std::size_t at = 0; length >= 3 && at < names.size(); ++at) {
      if (names[at][0] != found[0] || names[at].substr(0, length) != found) continue;
      return at >= 12 || std::exchange(month_, static_cast<int>(at) + 1) == 0;
    }
    follows_t_ = found == "t";
    if (found == "z" || found == "utc" || found == "gmt") return !std::exchange(has_zone_, true);
    if (found == "am" || found == "pm") {
      if (!has_clock_ || hour_ < 1 || hour_ > 12) return false;
      hour_ = hour_ % 12 + (found == "pm" ? 12 : 0);
      return true;
    }
    return std::find(fillers.begin(), fillers.end(), found) != fillers.end();
  }

  /// Puts the date's parts together, and returns the days since 1970 if they are valid.
  std::optional<std::int64_t> day(DateOrder order) const {
    const auto on = [](Digits year, int month, Digits day) -> std::optional<std::int64_t> {
      if (year.length == 1 || day.length > 2) return std::nullopt;
      // Two digits stand for 1969 to 2068, as in POSIX.
      const int century = year.length == 4 ? 0 : year.value < 69 ? 2000 : 1900;
      return day_number(century + year.as_int(), month, day.as_int());
    };
    const auto& [first, second, third] = numbers_;
    if (size_ != (month_ == 0 ? 3U : 2U)) return std::nullopt;
    if (month_ != 0)
      return first.length == 4 ? on(first, month_, second) : on(second, month_, first);
    if (first.length == 4 || (order == DateOrder::year_first && has_dashes_))
      return on(first, second.as_int(), third);
    if (order == DateOrder::day_first) return on(third, second.as_int(), first);
    return order == DateOrder::month_first ? on(third, first.as_int(), second) : std::nullopt;
  }

  Cursor cursor_;
  /// The date's numbers in the order read, of which `size_` are filled.
  std::array<Digits, 3> numbers_;
  std::size_t size_ = 0;
  /// The month if it was given by name, and otherwise 0.
  int month_ = 0;
  int hour_ = 0, minute_ = 0, second_ = 0, offset_ = 0;
  /// A date that is given by its week or its day of the year is kept as the days after 1 January.
  std::int64_t extra_days_ = 0;
  std::uint32_t billionths_ = 0;
  bool follows_t_ = false, has_clock_ = false, has_zone_ = false, has_offset_ = false,
       has_dashes_ = false;
};

template <class Read>
Times read_times(const TextColumn& column, Context& context, Read read) {
  Times times;
  times.units = Array<std::int64_t>(column.size());
  times.billionths = Array<std::uint32_t>(column.size());
  if (column.size() == 0) return times;
  times.kind = read(column[0]).kind;
  std::atomic<bool> has_fractions{false};
  std::atomic<bool> depends_on_order{false};
  times.first_refused = column.first_refused(context, [&](count row, std::string_view cell) {
    const Moment moment = read(cell);
    times.units[row] = moment.units;
    // The array starts as zeros, and takes no memory until it is written.
    if (moment.billionths != 0) times.billionths[row] = moment.billionths;
    if (moment.billionths != 0 && !has_fractions) has_fractions = true;
    if (moment.depends_on_order && !depends_on_order) depends_on_order = true;
    return moment.kind == times.kind && moment.kind != TimeKind::none;
  });
  times.has_fractions = has_fractions;
  times.depends_on_order = depends_on_order;
  return times;
}

}  // namespace

Times decimals_in(const TextColumn& column, char decimal_mark, Context& context) {
  return read_times(column, context,
                    [=](std::string_view cell) { return decimal_of(cell, decimal_mark); });
}

Times dates_in(const TextColumn& column, DateOrder order, Context& context) {
  return read_times(column, context,
                    [=](std::string_view cell) { return DateReader(cell).read(order); });
}

}  // namespace welmax
