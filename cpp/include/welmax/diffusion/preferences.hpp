// What makes users differ: each one's own addition to an item's value, and noise of their own.
#pragma once

#include <cstring>
#include <optional>

#include "welmax/core/memory.hpp"
#include "welmax/diffusion/noise.hpp"

namespace welmax {

/// Four bytes for each user and column. In a column with few distinct values they are a place
/// among its `levels`, which keeps ties exact; in one without levels, a float.
class Preferences {
 public:
  Preferences() = default;
  /// `cells` has a row for each user.
  Preferences(Array<const std::uint32_t> cells, std::vector<std::vector<double>> levels);

  std::size_t columns() const { return levels_.size(); }
  count num_users() const { return levels_.empty() ? 0 : cells_.size() / columns(); }

  double at(node v, std::size_t column) const {
    const std::uint32_t cell = cells_[v * columns() + column];
    if (!levels_[column].empty()) return levels_[column][cell];
    float value = 0;
    std::memcpy(&value, &cell, sizeof value);
    return value;
  }
  void prefetch_user(node v) const { prefetch(cells_.data() + v * columns()); }

 private:
  Array<const std::uint32_t> cells_;
  std::vector<std::vector<double>> levels_;
};

/// How one item's utility differs from user to user.
struct PersonalPart {
  /// Drawn for each user in each world.
  Noise noise;
  /// The item's place in the Preferences, if it has one; and how that column's values are
  /// distributed over the audience, rounded up.
  std::optional<std::size_t> column;
  Noise preferences;
};

}  // namespace welmax
