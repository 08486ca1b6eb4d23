// The choices of users in up to 64 noise worlds, which are the variants of one cascade (see
// cascade_variants.hpp). Users who choose from the same catalog make the same few choices again and
// again, so each is worked out once, for the variants in which it comes up.
#pragma once

#include "cascade_variants.hpp"

namespace welmax {

class NoiseVariants {
 public:
  /// The worlds and their importance weights must outlive this. Only `items` are ever seeded.
  NoiseVariants(const Catalog& catalog, Span<NoiseWorld> worlds, Span<const double> weights,
                ItemSet items)
      : catalog_(catalog), worlds_(worlds), weights_(weights), items_(items) {}

  /// Forgets all answers. Call it before the worlds are drawn again.
  void start() {
    ++epoch_;
    for (NoiseWorld& world : worlds_) world.choose_from(catalog_);
  }

  /// Calls adopt(bundle, in, sated), as `CascadeVariants::adopt` takes them, for each bundle that
  /// is chosen in some of the choice's variants.
  template <class Adopt>
  void decide(const Catalog& catalog, const Choice& choice, Adopt adopt) {
    Decision& known =
        slot_for(decisions_, {catalog_.kind_of(catalog), choice.desired, choice.held, epoch_});
    for_each_bit(choice.in & ~known.in, [&](unsigned variant) {
      const NoiseWorld& world = world_for(catalog, variant);
      const ItemSet bundle = world.choose(choice.desired, choice.held);
      auto found = std::find_if(known.bundles.begin(), known.bundles.end(),
                                [&](const auto& entry) { return entry.first == bundle; });
      if (found == known.bundles.end()) found = known.bundles.emplace(found, bundle, 0);
      found->second |= bit(variant);
      if (bundle != 0 && world.wanted(bundle, items_) == 0) known.sated |= bit(variant);
    });
    known.in |= choice.in;
    for (const auto& [bundle, in] : known.bundles)
      if ((in & choice.in) != 0) adopt(bundle, in & choice.in, known.sated);
  }

  /// Returns the total weight of these variants, and the bundle's mean utility in them.
  std::pair<double, double> mean_of(const Catalog& catalog, ItemSet bundle, Variants in) {
    Mean& known = slot_for(means_, {catalog_.kind_of(catalog), bundle, in, epoch_});
    if (known.weight != 0) return {known.weight, known.utility};
    for_each_bit(in, [&](unsigned variant) {
      known.weight += weights_[variant];
      known.utility += weights_[variant] * world_for(catalog, variant).utility(bundle);
    });
    if (known.weight != 0) known.utility /= known.weight;
    return {known.weight, known.utility};
  }

 private:
  struct Key {
    word kind = 0;
    word first = 0;
    word second = 0;
    count epoch = 0;
  };
  struct Decision {
    void clear() {
      in = sated = 0;
      bundles.clear();
    }

    Key key;
    /// The variants for which it has been worked out.
    Variants in = 0;
    Variants sated = 0;
    std::vector<std::pair<ItemSet, Variants>> bundles;
  };
  struct Mean {
    void clear() { weight = utility = 0; }

    Key key;
    double weight = 0;
    double utility = 0;
  };
  static constexpr unsigned slot_bits = 10;

  /// Returns the key's place in a cache, which is cleared if it held another.
  template <class Entry>
  static Entry& slot_for(std::vector<Entry>& cache, const Key& key) {
    const word hash = ((key.kind * 4099 + key.first) * 67 + key.second) * golden_step;
    Entry& entry = cache[hash >> (64 - slot_bits)];
    const Key& known = entry.key;
    if (known.first != key.first || known.second != key.second || known.epoch != key.epoch ||
        known.kind != key.kind) {
      entry.key = key;
      entry.clear();
    }
    return entry;
  }

  const NoiseWorld& world_for(const Catalog& catalog, unsigned variant) {
    worlds_[variant].choose_from(catalog);
    return worlds_[variant];
  }

  const Catalog& catalog_;
  Span<NoiseWorld> worlds_;
  Span<const double> weights_;
  ItemSet items_;
  count epoch_ = 0;
  std::vector<Decision> decisions_ = std::vector<Decision>(bit(slot_bits));
  std::vector<Mean> means_ = std::vector<Mean>(bit(slot_bits));
};

}  // namespace welmax
