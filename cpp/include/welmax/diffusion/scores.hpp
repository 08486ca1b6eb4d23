// Means and variances of what several allocations achieve in the same worlds.
#pragma once

#include <string>
#include <vector>

#include "welmax/diffusion/catalog.hpp"

namespace welmax {

/// A running mean and sum of squared deviations (Welford; Chan, Golub and LeVeque).
struct Tally {
  count samples = 0;
  double mean = 0;
  double squares = 0;

  void add(double value) { merge({1, value, 0}); }

  void merge(const Tally& other) {
    if (other.samples == 0) return;
    const double gap = other.mean - mean;
    const double share =
        static_cast<double>(other.samples) / static_cast<double>(samples + other.samples);
    squares += other.squares + gap * gap * share * static_cast<double>(samples);
    mean += gap * share;
    samples += other.samples;
  }

  double standard_error() const {
    const auto size = static_cast<double>(samples);
    return samples < 2 ? HUGE_VAL : std::sqrt(squares / (size - 1) / size);
  }
};

class Scores {
 public:
  /// If there are `payoffs`, one for each item, the objective is tallied from the adopters.
  Scores(std::size_t allocations, unsigned items, std::size_t groups = 0,
         std::vector<double> payoffs = {});

  const Tally& welfare(std::size_t allocation) const { return tallies_.at(allocation * width()); }
  /// Returns the tally of the nodes that adopt anything.
  const Tally& reach(std::size_t allocation) const { return tallies_.at(allocation * width() + 1); }
  const Tally& adopters(std::size_t allocation, unsigned item) const {
    return tallies_.at(allocation * width() + 2 + item);
  }
  /// Returns the tally of the objective: the payoffs of all adoptions if there are payoffs, and
  /// otherwise the welfare.
  const Tally& objective(std::size_t allocation) const {
    return tallies_.at(allocation * width() + (has_payoffs() ? 2 + items_ : 0));
  }
  /// Returns the tally of the objective of `allocation` minus that of `other`, world by world.
  const Tally& lead(std::size_t allocation, std::size_t other) const {
    return tallies_.at(allocation * width() + num_figures() + other);
  }

  /// Returns the scores of one group's members alone. Their leads are not tallied.
  Scores of_group(std::size_t group) const;
  /// Returns the same for one allocation only.
  Scores of_group(std::size_t group, std::size_t allocation) const;

  /// Returns the number of tallies.
  std::size_t size() const { return tallies_.size(); }
  count samples() const { return samples_; }
  /// Returns the number of nodes visited, a measure of cost that does not depend on the machine.
  count work() const { return work_; }

  // The next functions record one world. A figure that is not recorded counts as zero once `close`
  // is called.
  //
  // `record_welfare` takes each allocation's welfare, and must come after the world's adopters.
  void record_welfare(Span<const double> of_each);
  void record_reach(std::size_t allocation, double nodes);
  void record_adopters(std::size_t allocation, unsigned item, double nodes);
  /// Takes payoffs that some adoptions do not earn off the objective.
  void record_waived(std::size_t allocation, double waived) {
    if (has_payoffs()) earned_[allocation] -= waived;
  }
  /// `figures` are the welfare, the reach and each item's adopters.
  void record_group(std::size_t allocation, std::size_t group, const double* figures,
                    double waived = 0);
  void record_work(count visits) { work_ += visits; }
  /// Ends the recording of `samples` worlds, and fills in a zero wherever a figure was not
  /// recorded.
  void close(count samples);

  /// Adds other worlds. Merging in a fixed order keeps the sums independent of the threads.
  void merge(const Scores& other);

  /// Serialises the scores, for another process on the same kind of machine.
  std::string to_bytes() const;
  static Scores from_bytes(std::string_view bytes);

 private:
  void record_leads(Span<const double> objectives);
  void close_leads();
  bool has_payoffs() const { return !payoffs_.empty(); }
  std::size_t num_figures() const { return 2 + items_ + (has_payoffs() ? 1 : 0); }
  /// Returns the number of tallies for one allocation: its own figures, its leads, and then each
  /// group's figures.
  std::size_t width() const { return group_offset(groups_); }
  std::size_t group_offset(std::size_t group) const {
    return num_figures() * (1 + group) + allocations_;
  }

  std::size_t allocations_;
  unsigned items_;
  std::size_t groups_;
  std::vector<double> payoffs_;
  /// For each allocation, the payoffs so far in the world that is being recorded.
  std::vector<double> earned_;
  std::vector<Tally> tallies_;
  /// The leads are tallied by `close`. Until then, these hold each allocation's objective in the
  /// first world recorded, its changes since in the current world and in all, and for each pair the
  /// sum of the squares by which their changes differ.
  std::vector<double> firsts_;
  std::vector<double> changes_;
  std::vector<double> summed_changes_;
  std::vector<double> squares_;
  count samples_ = 0;
  count work_ = 0;
};

}  // namespace welmax
