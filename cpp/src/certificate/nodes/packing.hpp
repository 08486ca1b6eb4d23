// The packing linear program on the nodes' side of the dual: take a share between 0 and 1 of each
// of some seeds, for the most value that the limits (see limits.hpp) allow. It is solved through
// its multipliers, one row at a time. A seed's *net* is its value less its charges.
#pragma once

#include "limits.hpp"

namespace welmax {

/// Returns the nodes by increasing key.
std::vector<node> in_order(std::vector<std::pair<double, node>> ranked);

class Packing {
 public:
  /// `limits` must outlive this. The multipliers start at `least`, and never fall below it.
  Packing(const Limits& limits, Multipliers least);

  /// Adds a seed of each of these items at v. Seeds are numbered from 0, in the order of adding.
  /// With `is_bucket`, v stands for several nodes.
  void add(node v, ItemSet items, bool is_bucket = false);
  std::size_t size() const { return nodes_.size(); }

  /// Returns the shares within the limits that are nearest to each seed's value times its step
  /// size. In that distance, each seed is weighted by the inverse of its step size.
  std::vector<double> nearest_shares(const std::vector<double>& values,
                                     const std::vector<double>& step_sizes);
  /// Returns an upper bound on the value of any shares within the limits. The bound holds at any
  /// multipliers, and this moves them to make it low.
  double bound(const std::vector<double>& values);

  /// Returns the nodes of the seeds whose values are above this share of their charges, the highest
  /// net first. A node may be listed once for each item.
  std::vector<node> nodes_worth(double share, const std::vector<double>& values) const;

  /// Returns the multipliers of the limits' own rows.
  Multipliers multipliers() const;
  /// Keeps each of those multipliers from ever falling below this share of its current value.
  void keep_multipliers_above(double share);

 private:
  struct Use {
    std::size_t seed;
    double amount;
  };
  struct Row {
    double capacity;
    double least = 0;
    double multiplier = 0;
    std::vector<Use> uses{};
  };

  /// Returns the values less all charges.
  std::vector<double> nets_of(std::vector<double> values) const;
  /// Sets each row's multiplier to fit(row), and keeps the nets in step, until none changes.
  template <class Fit>
  void sweep(std::vector<double>& nets, Fit fit);

  const Limits& limits_;
  std::vector<Row> rows_;
  /// Each seed's node.
  std::vector<node> nodes_;
};

}  // namespace welmax
