#include "welmax/diffusion/allocation.hpp"

namespace welmax {

SeedTable::SeedTable(Span<const Allocation> allocations, node num_nodes, const Catalog& catalog)
    : width_(allocations.size()) {
  catalog.check_users(num_nodes);
  std::vector<node> seeded;
  for (const Allocation& allocation : allocations) {
    ItemSet& items = by_allocation_.emplace_back();
    for (const Seed& seed : allocation) {
      seeded.push_back(seed.at);
      items |= seed.items;
    }
    all_ |= items;
  }
  if ((all_ & ~catalog.all_items()) != 0) throw InputError("a seed has an unknown item");
  nodes_ = NodeIndex(num_nodes, seeded);
  items_.resize(nodes_.size() * width_);
  for (std::size_t column = 0; column < width_; ++column)
    for (const Seed& seed : allocations[column])
      items_[nodes_.rank(seed.at) * width_ + column] |= seed.items;
}

}  // namespace welmax
