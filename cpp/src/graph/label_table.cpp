#include "welmax/graph/label_table.hpp"

#include <cstring>
#include <deque>

#include "welmax/core/node_index.hpp"
#include "welmax/core/random.hpp"

namespace welmax {
namespace {

word hash_of(std::string_view key) { return mix(std::hash<std::string_view>()(key)); }

/// Returns the bytes of an integer label, which serve as its key.
std::string_view key_of(const std::int64_t& label) {
  return {reinterpret_cast<const char*>(&label), sizeof label};
}

/// Sorts (label, provisional number) pairs, calls assign_next(provisional number) on each in that
/// order, and returns the sorted labels.
template <class Label>
std::vector<Label> sort_and_number(std::vector<std::pair<Label, node>>& entries,
                                   const std::function<void(node)>& assign_next,
                                   PeriodicCheckpoint& checkpoint) {
  if (!std::is_sorted(entries.begin(), entries.end()))
    std::sort(entries.begin(), entries.end(), [&](const auto& one, const auto& other) {
      checkpoint.step();
      return one < other;
    });
  std::vector<Label> labels;
  labels.reserve(entries.size());
  for (const auto& [label, provisional] : entries) {
    labels.push_back(label);
    assign_next(provisional);
  }
  return labels;
}

}  // namespace

std::string_view LabelTable::Shard::key(std::size_t entry) const {
  const count begin = entry == 0 ? 0 : entries[entry - 1].end;
  return {bytes.data() + begin, entries[entry].end - begin};
}

word& LabelTable::Shard::slot_for(std::string_view wanted, word hash) {
  for (word place = hash >> 32;; ++place) {
    word& slot = slots[place & (slots.size() - 1)];
    if (slot == 0 || (slot >> 32 == hash >> 32 && key((slot & 0xffffffff) - 1) == wanted))
      return slot;
  }
}

node LabelTable::number_of(Dictionary& dictionary, std::string_view key) {
  const word hash = hash_of(key);
  Shard& shard = dictionary[hash % dictionary.size()];
  const std::scoped_lock held(shard.lock);
  if (2 * shard.entries.size() >= shard.slots.size()) {
    std::vector<word> old(std::max<std::size_t>(16, 2 * shard.slots.size()));
    old.swap(shard.slots);
    for (const word slot : old)
      if (slot != 0) shard.slot_for(shard.key((slot & 0xffffffff) - 1), slot) = slot;
  }
  word& slot = shard.slot_for(key, hash);
  if (slot == 0) {
    const count number = next_number_++;
    if (number - small_limit >= max_nodes)
      throw InputError("a graph can have at most 2,147,483,648 nodes");
    shard.bytes += key;
    shard.entries.push_back({shard.bytes.size(), static_cast<node>(number)});
    slot = hash >> 32 << 32 | shard.entries.size();
  }
  return shard.entries[(slot & 0xffffffff) - 1].number;
}

LabelTable::Entry* LabelTable::find(Dictionary& dictionary, std::string_view key) {
  const word hash = hash_of(key);
  Shard& shard = dictionary[hash % dictionary.size()];
  const word slot = shard.slots.empty() ? 0 : shard.slot_for(key, hash);
  Entry* entry = slot == 0 ? nullptr : &shard.entries[(slot & 0xffffffff) - 1];
  return entry != nullptr && entry->number != no_node ? entry : nullptr;
}

bool LabelTable::contains(std::string_view label) {
  if (find(texts_, label) != nullptr) return true;
  const std::optional<std::int64_t> value = plain_integer(label);
  if (!value) return false;
  const auto number = static_cast<word>(*value);
  if (number < small_limit) return (small_[number / 64] & bit(number % 64)) != 0;
  return find(integers_, key_of(*value)) != nullptr;
}

std::vector<node> LabelTable::forget(std::string_view label) {
  std::vector<node> numbers;
  const auto forget_entry = [&](Entry* entry) {
    if (entry != nullptr) numbers.push_back(std::exchange(entry->number, no_node));
  };
  forget_entry(find(texts_, label));
  if (const std::optional<std::int64_t> value = plain_integer(label)) {
    forget_entry(find(integers_, key_of(*value)));
    if (const auto v = static_cast<word>(*value); v < small_limit && contains(label)) {
      small_[v / 64] &= ~bit(v % 64);
      numbers.push_back(static_cast<node>(v));
    }
  }
  return numbers;
}

void LabelTable::add_small(node v) {
  __atomic_fetch_or(&small_[v / 64], bit(v % 64), __ATOMIC_RELAXED);
  node end = small_end_.load(std::memory_order_relaxed);
  while (end <= v && !small_end_.compare_exchange_weak(end, v + 1)) {
  }
}

node LabelTable::large_integer(std::int64_t label) { return number_of(integers_, key_of(label)); }

std::vector<std::pair<std::int64_t, node>> LabelTable::large_integers() const {
  std::vector<std::pair<std::int64_t, node>> all;
  for (const Shard& shard : integers_) {
    for (std::size_t entry = 0; entry < shard.entries.size(); ++entry) {
      std::int64_t label = 0;
      std::memcpy(&label, &shard.bytes[entry * sizeof label], sizeof label);
      if (const node number = shard.entries[entry].number; number != no_node)
        all.emplace_back(label, number);
    }
  }
  return all;
}

std::vector<word> LabelTable::small_bitmap() const {
  return {small_.begin(), small_.begin() + ceil_div(small_end_, 64)};
}

LabelTable::Census LabelTable::census() const {
  Census census;
  const auto include = [&](std::int64_t first, std::int64_t last, count labels) {
    census.lowest = census.integers == 0 ? first : std::min(census.lowest, first);
    census.highest = census.integers == 0 ? last : std::max(census.highest, last);
    census.integers += labels;
  };
  std::int64_t base = 0;
  for (const word bits : small_bitmap()) {
    if (bits != 0) include(base + lowest_bit(bits), base + bit_width(bits) - 1, popcount(bits));
    base += 64;
  }
  for (const auto& [label, number] : large_integers()) include(label, label, 1);
  for (const Shard& shard : texts_)
    for (const Entry& entry : shard.entries) census.texts += entry.number != no_node ? 1 : 0;
  return census;
}

Labels LabelTable::finish(EdgeList& edges, bool one_kind, Context& context) const {
  const NodeIndex small(small_bitmap());
  const count hashed = next_number_ - small_limit;
  const auto rewrite = [&](auto final_number) {
    context.parallel_for(edges.blocks().size(), [&](count index, int) {
      const EdgeList::Block& block = edges.blocks()[index];
      for (Edge& edge : Span(block.edges.data(), block.size))
        edge = {final_number(edge.source), final_number(edge.target)};
    });
  };
  if (hashed == 0) {
    if (small.size() != small_end_) rewrite([&](node v) { return small.rank(v); });
    const Array<std::int64_t> integers(small.size());
    std::copy(small.members().begin(), small.members().end(), integers.begin());
    return {integers, {}, {}};
  }

  PeriodicCheckpoint checkpoint(context);
  std::vector<std::pair<std::int64_t, node>> integers = large_integers();
  for (const node v : small.members()) integers.emplace_back(v, v);
  std::vector<std::pair<std::string_view, node>> texts;
  texts.reserve(hashed);
  for (const Shard& shard : texts_) {
    context.checkpoint(0);
    for (std::size_t entry = 0; entry < shard.entries.size(); ++entry)
      if (const node number = shard.entries[entry].number; number != no_node)
        texts.emplace_back(shard.key(entry), number);
  }
  std::deque<std::string> spelled;
  if (one_kind && !texts.empty()) {
    for (const auto& [label, number] : integers) {
      checkpoint.step();
      texts.emplace_back(spelled.emplace_back(std::to_string(label)), number);
    }
    integers.clear();
  }

  std::vector<node> final_numbers(small.size() + hashed);
  const auto slot = [&](node v) -> node& {
    return final_numbers[v < small_limit ? small.rank(v) : small.size() + (v - small_limit)];
  };
  node next = 0;
  const auto assign_next = [&](node provisional) {
    checkpoint.step();
    slot(provisional) = next++;
  };
  const std::vector<std::int64_t> sorted_integers =
      sort_and_number(integers, assign_next, checkpoint);
  const std::vector<std::string_view> sorted_texts =
      sort_and_number(texts, assign_next, checkpoint);
  rewrite(slot);
  return Labels::of(sorted_integers, sorted_texts);
}

}  // namespace welmax
