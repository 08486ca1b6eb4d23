#include "welmax/diffusion/behaviour.hpp"

#include <algorithm>

#include "welmax/diffusion/catalog.hpp"

namespace welmax {
namespace {

bool is_chance(double value) { return value >= 0 && value <= 1; }

/// Returns the items whose value passes the test.
template <class Test>
ItemSet items_where(const std::vector<double>& values, Test test) {
  if (values.size() > max_items) throw InputError("a catalog has 1 to 64 items");
  ItemSet items = 0;
  for (unsigned item = 0; item < values.size(); ++item) items |= test(values[item]) ? bit(item) : 0;
  return items;
}

/// Returns the values of the `kept` items, or none if there are none at all.
template <class T>
std::vector<T> of_items(const std::vector<T>& values, ItemSet kept) {
  std::vector<T> own;
  for_each_bit(values.empty() ? 0 : kept, [&](unsigned item) { own.push_back(values[item]); });
  return own;
}

}  // namespace

void Behaviour::set_acceptance(std::vector<PerUser<double>> chances,
                               std::vector<unsigned> columns) {
  if (columns.size() > max_items || chances.empty() != columns.empty())
    throw InputError("each item needs its chances");
  items_of_column_.assign(chances.size(), 0);
  for (unsigned item = 0; item < columns.size(); ++item) {
    if (columns[item] >= chances.size() || !is_chance(chances[columns[item]].flat))
      throw InputError("each item needs chances from 0 to 1");
    items_of_column_[columns[item]] |= bit(item);
  }
  chances_ = std::move(chances);
  columns_ = std::move(columns);
}

void Behaviour::set_fixed(const std::vector<std::pair<node, ItemSet>>& seeds) {
  std::vector<node> nodes;
  fixed_end_ = 0;
  for (const auto& [at, items] : seeds)
    fixed_end_ = std::max(fixed_end_, nodes.emplace_back(at) + 1);
  fixed_nodes_ = NodeIndex(fixed_end_, nodes);
  fixed_.assign(fixed_nodes_.size(), 0);
  for (const auto& [at, items] : seeds) fixed_[fixed_nodes_.rank(at)] |= items;
}

void Behaviour::set_gifts(std::vector<double> gifts, bool earn_nothing) {
  if (items_where(gifts, [](double gift) { return !(gift >= 0 && gift < HUGE_VAL); }) != 0)
    throw InputError("a free sample's price must be finite, and not below 0");
  free_ = items_where(gifts, [](double gift) { return gift > 0; });
  unpaid_ = earn_nothing ? free_ : 0;
  gifts_ = std::move(gifts);
}

void Behaviour::set_sharing(std::vector<double> sharing) {
  if (!std::all_of(sharing.begin(), sharing.end(), is_chance))
    throw InputError("an item's sharing is a chance from 0 to 1");
  quiet_ = items_where(sharing, [](double chance) { return chance < 1; });
  silent_ = items_where(sharing, [](double chance) { return chance == 0; });
  sharing_ = std::move(sharing);
}

bool Behaviour::may_accept_some(ItemSet items) const {
  return std::count_if(items_of_column_.begin(), items_of_column_.end(),
                       [&](ItemSet own) { return (own & items) != 0; }) > 1;
}

ItemSet Behaviour::likeliest(node v, ItemSet items, unsigned size) const {
  const ItemSet fixed = fixed_at(v);
  ItemSet best = 0;
  while (popcount(best) < size && best != items) {
    std::pair<double, unsigned> next{-1, 0};
    for_each_bit(items & ~best, [&](unsigned item) {
      const bool is_sure = !may_decline() || (fixed & bit(item)) != 0;
      next = std::max(next, {is_sure ? 1 : chances_[columns_[item]].at(v), item});
    });
    best |= bit(next.second);
  }
  return best;
}

Behaviour Behaviour::restricted_to(ItemSet kept) const {
  Behaviour part = *this;
  part.set_acceptance(chances_, of_items(columns_, kept));
  for (ItemSet& items : part.fixed_) items = packed(items, kept);
  part.set_gifts(of_items(gifts_, kept), unpaid_ != 0);
  part.set_sharing(of_items(sharing_, kept));
  return part;
}

void Behaviour::check_items(unsigned size) const {
  for (const std::size_t own : {columns_.size(), gifts_.size(), sharing_.size()})
    if (own != 0 && own != size) throw InputError("the behaviour is not that of this catalog");
}

void Behaviour::check_users(node num_nodes) const {
  const auto fits = [&](const auto& values) {
    return values.by_node.empty() || values.by_node.size() == num_nodes;
  };
  if (!std::all_of(chances_.begin(), chances_.end(), fits) || !fits(contacts_))
    throw InputError("the behaviour is not that of this graph's users");
}

}  // namespace welmax
