// One column of a table, as text. Its format can only be settled by all its cells together, so they
// are kept as they were written, and are turned into numbers, dates or nodes in a second pass.
#pragma once

#include <string>
#include <string_view>

#include "welmax/core/context.hpp"
#include "welmax/graph/labels.hpp"

namespace welmax {

/// Consecutive cells of a column, which are the unit of parallel work. Cell i ends at byte ends[i].
struct CellBlock {
  std::string bytes;
  std::vector<std::uint32_t> ends;

  void add(std::string_view cell) {
    bytes.append(cell);
    ends.push_back(static_cast<std::uint32_t>(bytes.size()));
  }
  std::string_view operator[](std::size_t index) const {
    const std::uint32_t begin = index == 0 ? 0 : ends[index - 1];
    return {bytes.data() + begin, ends[index] - begin};
  }
};

class TextColumn {
 public:
  void add(std::string_view cell);
  void append(CellBlock block);

  count size() const { return starts_.back(); }
  count bytes() const { return bytes_ + 4 * size(); }
  std::string_view operator[](count row) const;
  /// Returns the first row whose cell is empty, if there is one.
  std::optional<count> first_empty() const;

  const std::vector<CellBlock>& blocks() const { return blocks_; }
  count first_row_of(std::size_t block) const { return starts_[block]; }

  /// Calls `convert(row, cell)` on all threads, and returns the first row for which it is false.
  /// Rows after that one may be left out.
  template <class Convert>
  std::optional<count> first_refused(Context& context, Convert convert) const {
    std::atomic<count> first{size()};
    context.parallel_for(blocks_.size(), [&](count block, int) {
      const CellBlock& cells = blocks_[block];
      const count start = starts_[block];
      for (std::size_t index = 0; index < cells.ends.size() && start < first; ++index) {
        if (convert(start + index, cells[index])) continue;
        count known = first;
        while (start + index < known && !first.compare_exchange_weak(known, start + index)) {
        }
        return;
      }
    });
    return first < size() ? std::optional<count>(first) : std::nullopt;
  }

 private:
  std::vector<CellBlock> blocks_;
  /// The first row of each block, and then the number of rows.
  std::vector<count> starts_{0};
  count bytes_ = 0;
};

/// Returns each cell's value, or NaN where it is not a plain number.
Array<double> reals_in(const TextColumn& column, bool decimal_comma, Context& context);

/// Returns the column with each byte b replaced by `table[b]`, or left out if that is 0.
TextColumn translated(const TextColumn& column, std::string_view table, Context& context);

struct DistinctCells {
  /// The distinct cells, in the order of labels: plain integers by value, and then texts by their
  /// bytes.
  TextColumn cells;
  /// How many of those cells are plain integers.
  count integers = 0;
  /// For each row, the position of its cell in `cells`.
  Array<std::uint32_t> places;
};

DistinctCells distinct_cells(const TextColumn& column, Context& context);

/// Returns the node that each cell names, or `no_node`. The cell 17 finds the text label "17", or
/// else the integer label 17.
Array<node> nodes_in(const TextColumn& column, const Labels& labels, Context& context);

}  // namespace welmax
