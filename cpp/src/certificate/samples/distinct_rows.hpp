// Merges equal samples. A sample is written as a *row* of values, and each distinct row is kept
// once, with the number of samples that it stands for.
#pragma once

#include <numeric>

#include "certificate/dual_problem.hpp"

namespace welmax {

/// Where one sample's row ends, among rows that were written one after another.
struct RowEnd {
  count sample;
  word hash;
  std::size_t end;
};

/// Rows are compared by their bytes, so a Value must have no padding.
template <class Value>
class DistinctRows {
 public:
  std::size_t size() const { return weights.size(); }
  Span<const Value> row(std::size_t number) const {
    return {values.data() + offsets[number], offsets[number + 1] - offsets[number]};
  }

  /// Adds a row that no other is ever merged with.
  word add(Span<const Value> row) {
    values.insert(values.end(), row.begin(), row.end());
    offsets.push_back(values.size());
    weights.push_back(0);
    return size() - 1;
  }

  /// Merges some written rows in, and notes each one's number under its sample. Row 0 must have
  /// been added before.
  void merge(Span<const RowEnd> ends, Span<const Value> written, std::uint32_t* row_of_sample) {
    std::size_t begin = 0;
    for (std::size_t index = 0; index < ends.size(); ++index) {
      const word far = ends[std::min(index + 8, ends.size() - 1)].hash;
      prefetch(&slots_[(far >> 32) & (slots_.size() - 1)]);
      const auto [sample, hash, end] = ends[index];
      row_of_sample[sample] = number_of({&written[begin], end - begin}, hash);
      begin = end;
    }
  }

  /// Ends the adding. It sorts the rows by key_of(row), a small number, and counts the weights from
  /// `row_of_sample`, which it renumbers. Rows of one shape then lie together, which makes the
  /// loops over them predictable and lets them share a SIMD vector.
  template <class KeyOf>
  void close(KeyOf key_of, std::vector<std::uint32_t>& row_of_sample, Context& context) {
    PeriodicCheckpoint checkpoint(context, 0);
    slots_ = {};
    std::vector<std::uint32_t> numbers(size());
    std::vector<std::uint32_t> next;
    for (std::size_t number = 0; number < size(); ++number) {
      const std::size_t key = numbers[number] = static_cast<std::uint32_t>(key_of(row(number)));
      next.resize(std::max(next.size(), key + 2));
      ++next[key + 1];
    }
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::vector<count> new_offsets(offsets.size());
    for (std::size_t number = 0; number < size(); ++number)
      new_offsets[(numbers[number] = next[numbers[number]]++) + 1] = row(number).size();
    std::partial_sum(new_offsets.begin(), new_offsets.end(), new_offsets.begin());
    std::vector<Value> sorted(values.size());
    for (std::size_t number = 0; number < size(); ++number) {
      checkpoint.step();
      std::copy_n(row(number).data(), row(number).size(),
                  sorted.data() + new_offsets[numbers[number]]);
    }
    values = std::move(sorted);
    offsets = std::move(new_offsets);
    for (std::uint32_t& number : row_of_sample) ++weights[number = numbers[number]];
    samples_ = row_of_sample.size();
  }

  /// Calls add_rows(first row, end row, sums) on ranges of rows, in parallel, and returns the
  /// `length` sums.
  DualSums sum(std::size_t length, Context& context,
               const std::function<void(std::size_t, std::size_t, std::int64_t*)>& add_rows) const {
    // The first rows are the shortest, so the parts are cut to have equal numbers of values.
    const count parts = values.size() / 16384 + 1;
    const auto cut = [&](count part) {
      if (part == parts) return size();
      const auto found =
          std::lower_bound(offsets.begin(), offsets.end() - 1, values.size() * part / parts);
      return static_cast<std::size_t>(found - offsets.begin());
    };
    context.count_samples(samples_);
    return sum_of_parts(parts, length, context, [&](std::size_t part, std::int64_t* sums) {
      add_rows(cut(part), cut(part + 1), sums);
    });
  }

  std::vector<Value> values;
  std::vector<count> offsets{0};
  /// The number of samples that each row stands for.
  std::vector<std::int64_t> weights;

 private:
  /// Returns the number of a row, which is added if it is new.
  std::uint32_t number_of(Span<const Value> sought, word hash) {
    if (2 * size() > slots_.size()) grow();
    for (word place = hash >> 32;; ++place) {
      word& slot = slots_[place & (slots_.size() - 1)];
      if (slot == 0) return static_cast<std::uint32_t>(slot = hash >> 32 << 32 | add(sought));
      if (slot >> 32 != hash >> 32) continue;
      const Span<const Value> known = row(slot & 0xffffffff);
      if (known.size() == sought.size() &&
          std::memcmp(known.data(), sought.data(), sizeof(Value) * sought.size()) == 0)
        return static_cast<std::uint32_t>(slot);
    }
  }

  void grow() {
    std::vector<word> old(2 * slots_.size());
    old.swap(slots_);
    for (const word slot : old) {
      word place = slot >> 32;
      while (slot != 0 && slots_[place & (slots_.size() - 1)] != 0) ++place;
      if (slot != 0) slots_[place & (slots_.size() - 1)] = slot;
    }
  }

  std::vector<word> slots_ = std::vector<word>(1024);
  count samples_ = 0;
};

/// Returns two sums for each candidate: the number of samples that hold it, and the total number of
/// candidates in those.
template <class Patterns>
DualSums appearances_in(const Patterns& patterns, std::size_t candidates, Context& context) {
  return patterns.sum(
      2 * candidates, context, [&](std::size_t begin, std::size_t end, std::int64_t* sums) {
        for (std::size_t pattern = begin; pattern < end; ++pattern) {
          const auto members = patterns.members_of(pattern);
          for (const auto& member : members) {
            sums[2 * member.candidate()] += patterns.weights[pattern];
            sums[2 * member.candidate() + 1] +=
                patterns.weights[pattern] * static_cast<std::int64_t>(members.size());
          }
        }
      });
}

}  // namespace welmax
