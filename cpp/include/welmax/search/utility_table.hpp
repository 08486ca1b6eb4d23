// A fixed set of noise worlds with their choices tabulated in advance, since the search asks the
// same few questions of them hundreds of millions of times. Each world's importance weight is
// included in its figures. If items have personal parts, each world is that of some random user,
// and the table serves only for means. Otherwise it describes the users who held nothing before the
// campaign.
#pragma once

#include <algorithm>

#include "welmax/diffusion/catalog.hpp"

namespace welmax {

/// An amount of the objective, as an integer so that sums do not depend on their order. The
/// objective is the users' utility, unless the catalog has payoffs.
using Worth = std::int64_t;
/// Adopters are counted in integers too, and this is the amount for one adopter.
inline constexpr Worth one_adopter = 2048;

class UtilityTable {
  /// What is tabulated for one world and one set of items.
  struct Entry {
    std::int32_t worth = 0;
    std::uint8_t wanted = 0;
    bool depths_suffice = false;
  };

 public:
  /// Only the `items` in play may be asked about. `catalog` must outlive the table.
  UtilityTable(const Catalog& catalog, ItemSet items, word key);

  /// Returns the number of worlds, which is a power of two.
  std::size_t size() const { return worlds_.size(); }
  /// Returns the index of the world that goes with a sample.
  std::size_t index_for(count sample) const { return sample & (size() - 1); }
  /// These two return a world's noise and its importance weight.
  const NoiseWorld& noise(std::size_t index) const { return worlds_[index]; }
  double weight(std::size_t index) const { return weights_[index]; }
  /// Returns the objective that one unit of Worth stands for.
  double unit() const { return worth_unit_; }
  /// Returns the utility that one unit of `in_units` stands for.
  double utility_unit() const { return unit_; }
  /// Converts a weighted utility to integer units. The result is clamped between 0 and 64 times the
  /// highest in the table.
  Worth in_units(double utility) const {
    return static_cast<Worth>(std::clamp(utility / unit_, 0.0, 0x1p30));
  }
  /// Returns the objective for a user who holds these items, in a world of this weight.
  Worth worth(const NoiseWorld& user, double weight, ItemSet held) const {
    if (!catalog_.has_payoffs()) return in_units(weight * user.utility(held));
    return std::llround(weight * catalog_.payoff(held) / worth_unit_);
  }
  /// Returns the objective for a user who is offered these items, averaged over the worlds.
  Worth mean_worth(ItemSet offered) const;
  /// Returns the share of the worlds in which such a user adopts the item, times `one_adopter`.
  Worth mean_adopters(ItemSet offered, unsigned item) const;

  /// A view of one world, which answers as a NoiseWorld does, from the tables if there are any.
  class World {
   public:
    World(const UtilityTable& table, std::size_t index)
        : table_(table),
          index_(index),
          row_(table.bits_ == 0 ? nullptr : &table.entries_[index << table.bits_]) {}

    ItemSet choose(ItemSet desired, ItemSet held) const {
      if (table_.bits_ == 0) return table_.worlds_[index_].choose(desired, held);
      return table_.choices_[((index_ << table_.bits_) + desired) << table_.bits_ | held];
    }
    Worth worth(ItemSet held) const {
      if (table_.bits_ != 0) return row_[held].worth;
      return popcount(held) == 1 ? table_.single_worths_[lowest_bit(held) * table_.size() + index_]
                                 : table_.worth_of(index_, held);
    }
    /// Returns the user's own weighted utility, in units of `utility_unit`.
    Worth welfare(ItemSet held) const {
      return table_.in_units(table_.weights_[index_] * table_.worlds_[index_].utility(held));
    }
    /// Returns what one adopter counts for in this world.
    Worth adopter() const { return std::llround(one_adopter * table_.weights_[index_]); }
    /// Returns the items that could make a user who holds these adopt more.
    ItemSet wanted(ItemSet held) const {
      return table_.bits_ == 0 ? table_.wanted_by(index_, held) : row_[held].wanted;
    }
    bool depths_suffice(ItemSet present) const {
      return table_.bits_ == 0 ? table_.depths_suffice_in(index_, present)
                               : row_[present].depths_suffice;
    }

   private:
    const UtilityTable& table_;
    std::size_t index_;
    const Entry* row_;
  };

 private:
  Worth worth_of(std::size_t world, ItemSet held) const;
  ItemSet wanted_by(std::size_t world, ItemSet held) const;
  bool depths_suffice_in(std::size_t world, ItemSet present) const;
  void tabulate();

  const Catalog& catalog_;
  ItemSet items_;
  std::vector<NoiseWorld> worlds_;
  std::vector<double> weights_;
  /// For each world, whether nobody can hold two of the items.
  std::vector<std::uint8_t> exclusive_;
  double unit_ = 1;
  double worth_unit_ = 1;
  /// The tables cover all sets of the first `bits_` items. It is 0 if there are too many items for
  /// tables.
  unsigned bits_ = 0;
  std::vector<std::uint8_t> choices_;
  std::vector<Entry> entries_;
  /// Without those tables, this has the worth of holding each item alone, in each world.
  std::vector<std::int32_t> single_worths_;
};

}  // namespace welmax
