// A counting sort into compressed rows.
#pragma once

#include <numeric>

#include "welmax/core/types.hpp"

namespace welmax {

/// Sorts values by their keys. Those of key k then lie from offsets[k] up to offsets[k + 1].
///
/// `offsets` must hold two more zeros than there are keys. room(size) must return a place for the
/// values. for_each_entry(add) is called twice, and must call add(key, value) on the same entries.
/// A row keeps their order, unless they come from several threads, which `is_parallel` allows.
template <bool is_parallel = false, class Offsets, class Room, class ForEachEntry>
void group_by_key(Offsets& offsets, Room room, ForEachEntry for_each_entry) {
  const auto advance = [cursors = offsets.data()](count index) {
    if constexpr (is_parallel) return __atomic_fetch_add(cursors + index, 1, __ATOMIC_RELAXED);
    return cursors[index]++;
  };
  // Each row's cursor is stored one place late, so that it ends as the next row's offset.
  for_each_entry([&](count key, const auto&) { advance(key + 2); });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  auto* values = room(offsets[offsets.size() - 1]);
  for_each_entry([&](count key, const auto& value) { values[advance(key + 1)] = value; });
}

}  // namespace welmax
