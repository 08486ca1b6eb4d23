// What one allocation achieves in one sample: in all, and by group.
#pragma once

#include "welmax/diffusion/scores.hpp"
#include "welmax/sampling/audience.hpp"

namespace welmax {

struct Totals {
  /// Adds users of this total weight, who each hold the bundle and get this utility from it.
  void add(ItemSet bundle, double users, double utility) {
    if (bundle == 0) return;
    welfare += users * utility;
    reach += users;
    for_each_bit(bundle, [&](unsigned item) { adopters[item] += users; });
  }

  /// Records the reach and the adopters as those of allocation number `column`. The welfare is left
  /// out, since it is recorded for all allocations together.
  void record(Scores& scores, std::size_t column, ItemSet items, double weight = 1) const {
    scores.record_reach(column, weight * reach);
    scores.record_waived(column, weight * waived);
    for_each_bit(items, [&](unsigned item) {
      scores.record_adopters(column, item, weight * adopters[item]);
    });
  }

  double welfare = 0;
  double reach = 0;
  /// The payoffs that are lost on free samples.
  double waived = 0;
  std::array<double, max_items> adopters{};
};

/// The totals of each group. Recording a sample takes time only for the groups that it touched.
class GroupTotals {
 public:
  GroupTotals(std::size_t groups, unsigned items)
      : width_(3 + items), sums_(groups * width_), is_touched_(groups) {}

  bool has_groups() const { return !sums_.empty(); }

  void add(Group group, ItemSet bundle, double users, double utility) {
    if (group != no_group) add_to(group, bundle, users, utility);
  }
  void add_to(std::size_t group, ItemSet bundle, double users, double utility) {
    if (bundle == 0) return;
    double* sums = touch(group);
    sums[0] += users * utility;
    sums[1] += users;
    for_each_bit(bundle, [&](unsigned item) { sums[2 + item] += users; });
  }
  /// Adds payoffs that are lost on free samples. It passes over `no_group`, which is no index.
  void add_waived(std::size_t group, double waived) {
    if (waived != 0 && group < is_touched_.size()) touch(group)[width_ - 1] += waived;
  }
  void add_welfare(Group group, double welfare) {
    if (group != no_group) *touch(group) += welfare;
  }

  /// Records the sample, and starts the next.
  void record(Scores& scores, std::size_t column) {
    for (const std::size_t group : touched_) {
      scores.record_group(column, group, &sums_[group * width_], sums_[(group + 1) * width_ - 1]);
      std::fill_n(&sums_[group * width_], width_, 0.0);
      is_touched_[group] = 0;
    }
    touched_.clear();
  }

 private:
  double* touch(std::size_t group) {
    if (std::exchange(is_touched_[group], 1) == 0) touched_.push_back(group);
    return &sums_[group * width_];
  }

  std::size_t width_;
  std::vector<double> sums_;
  std::vector<std::uint8_t> is_touched_;
  std::vector<std::size_t> touched_;
};

}  // namespace welmax
