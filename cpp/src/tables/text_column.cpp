#include "text_column.hpp"

#include "welmax/graph/dialect.hpp"

namespace welmax {

void TextColumn::add(std::string_view cell) {
  constexpr std::size_t block_cells = 1 << 13;
  constexpr std::size_t block_bytes = std::size_t{1} << 30;
  if (cell.size() > block_bytes) throw InputError("a cell is longer than 1 GiB");
  if (blocks_.empty() || blocks_.back().ends.size() >= block_cells ||
      blocks_.back().bytes.size() >= block_bytes)
    append({});
  blocks_.back().add(cell);
  ++starts_.back();
  bytes_ += cell.size();
}

void TextColumn::append(CellBlock block) {
  starts_.push_back(size() + block.ends.size());
  bytes_ += block.bytes.size();
  blocks_.push_back(std::move(block));
}

std::string_view TextColumn::operator[](count row) const {
  const auto after = std::upper_bound(starts_.begin(), starts_.end(), row);
  const auto block = static_cast<std::size_t>(after - starts_.begin()) - 1;
  return blocks_[block][row - starts_[block]];
}

std::optional<count> TextColumn::first_empty() const {
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    const std::vector<std::uint32_t>& ends = blocks_[block].ends;
    if (!ends.empty() && ends[0] == 0) return starts_[block];
    const auto before = std::adjacent_find(ends.begin(), ends.end());
    if (before != ends.end()) return starts_[block] + static_cast<count>(before - ends.begin()) + 1;
  }
  return std::nullopt;
}

Array<double> reals_in(const TextColumn& column, bool decimal_comma, Context& context) {
  const Array<double> values(column.size());
  column.first_refused(context, [&](count row, std::string_view cell) {
    const bool has_other_mark = decimal_comma && cell.find('.') != std::string_view::npos;
    values[row] = has_other_mark ? NAN : parse_real(cell, decimal_comma).value_or(NAN);
    return true;
  });
  return values;
}

TextColumn translated(const TextColumn& column, std::string_view table, Context& context) {
  if (table.size() != 256) throw InputError("a table of bytes must have 256 entries");
  std::vector<CellBlock> blocks(column.blocks().size());
  context.parallel_for(blocks.size(), [&](count at, int) {
    const CellBlock& cells = column.blocks()[at];
    CellBlock& block = blocks[at];
    for (std::size_t index = 0; index < cells.ends.size(); ++index) {
      for (const char byte : cells[index])
        if (const char other = table[static_cast<unsigned char>(byte)]) block.bytes += other;
      block.add({});
    }
  });
  TextColumn result;
  for (CellBlock& block : blocks) result.append(std::move(block));
  return result;
}

}  // namespace welmax
