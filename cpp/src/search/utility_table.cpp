#include "welmax/search/utility_table.hpp"

#include <algorithm>

#include "welmax/diffusion/noise_sampler.hpp"

namespace welmax {

UtilityTable::UtilityTable(const Catalog& catalog, ItemSet items, word key)
    : catalog_(catalog), items_(items) {
  const count noisy_worlds = catalog.bundles().size() > 2048 ? 256 : 2048;
  const bool varies = (items & catalog.noisy_items()) != 0 || catalog.has_personal_parts();
  worlds_.assign(varies ? noisy_worlds : 1, NoiseWorld(catalog));
  const NoiseGrid grid(catalog, key);
  const NoiseSampler noise(catalog, items);
  double highest = 0;
  for (std::size_t world = 0; world < size(); ++world) {
    weights_.push_back(noise.enter(grid, world, worlds_[world]));
    if (catalog.has_personal_parts()) worlds_[world].add_random_user(draw(~key, world), items);
    highest = std::max(highest, weights_[world] * worlds_[world].best_utility(items));
    exclusive_.push_back(worlds_[world].exclusive(items) ? 1 : 0);
  }
  const bool needs_range = catalog.users_differ() || catalog.has_payoffs();
  const UtilityRange range = needs_range ? noise.range() : UtilityRange();
  if (catalog.users_differ()) highest = std::max(highest, range.top);
  if (highest > 1e-290) worth_unit_ = unit_ = highest * 0x1p-24;
  // No two bundles' payoffs differ by more than this.
  double widest = 0;
  for_each_bit(catalog.has_payoffs() ? items : 0, [&](unsigned item) {
    widest += range.heaviest * std::abs(catalog.payoffs()[item]);
  });
  if (widest > 1e-290) worth_unit_ = widest * 0x1p-24;
  if (bit_width(items) <= 4) {
    tabulate();
    return;
  }
  for (unsigned item = 0; item < bit_width(items); ++item)
    for (std::size_t world = 0; world < size(); ++world)
      single_worths_.push_back(static_cast<std::int32_t>(worth_of(world, bit(item))));
}

void UtilityTable::tabulate() {
  bits_ = std::max(1U, bit_width(items_));
  entries_.resize(size() << bits_);
  choices_.resize(size() << 2 * bits_);
  for (std::size_t world = 0; world < size(); ++world) {
    for (ItemSet set = 0; set < bit(bits_); ++set) {
      if ((set & ~items_) != 0) continue;
      Entry& entry = entries_[(world << bits_) + set];
      entry.depths_suffice = depths_suffice_in(world, set);
      if (popcount(set) > 1 && worlds_[world].catalog().find(set) == nullptr) continue;
      entry.worth = static_cast<std::int32_t>(worth_of(world, set));
      entry.wanted = static_cast<std::uint8_t>(wanted_by(world, set));
      for (ItemSet desired = set; desired < bit(bits_); desired = (desired + 1) | set)
        choices_[((world << bits_) + desired) << bits_ | set] =
            static_cast<std::uint8_t>(worlds_[world].choose(desired & items_, set));
    }
  }
}

Worth UtilityTable::mean_worth(ItemSet offered) const {
  Worth total = 0;
  for (std::size_t index = 0; index < size(); ++index) {
    const World world(*this, index);
    total += world.worth(world.choose(offered, 0));
  }
  return total / static_cast<Worth>(size());
}

Worth UtilityTable::mean_adopters(ItemSet offered, unsigned item) const {
  Worth total = 0;
  for (std::size_t index = 0; index < size(); ++index)
    total += (World(*this, index).choose(offered, 0) & bit(item)) != 0
                 ? World(*this, index).adopter()
                 : 0;
  return total / static_cast<Worth>(size());
}

Worth UtilityTable::worth_of(std::size_t world, ItemSet held) const {
  return worth(worlds_[world], weights_[world], held);
}

ItemSet UtilityTable::wanted_by(std::size_t world, ItemSet held) const {
  if (held == 0) return items_;
  return exclusive_[world] != 0 ? 0 : worlds_[world].wanted(held, items_);
}

bool UtilityTable::depths_suffice_in(std::size_t world, ItemSet present) const {
  return exclusive_[world] != 0 || worlds_[world].depths_suffice(present);
}

}  // namespace welmax
