#include "soft_allocation.hpp"

namespace welmax {
namespace {

/// The limits need only be met to within this share, since what is overused in one round is taken
/// back in the next.
constexpr double close_enough = 0.002;
constexpr int most_newton_steps = 40;
constexpr int newton_sweeps = 100;
/// An offer this many temperatures below the best is as good as never taken.
constexpr double out_of_reach = 12;

/// The smoothed dual at some multipliers, with its gradient and curvature. It is convex, and is
/// least where the allocation meets its limits.
class SmoothDual {
 public:
  SmoothDual(const DualProblem& problem, const SoftAllocation& allocation, Multipliers at)
      : multipliers(std::move(at)),
        limits(problem.limits.capacities()),
        slopes(limits),
        common_(problem.limits.first_quota()),
        curvature_(limits.size() * common_),
        own_curvature_(limits.size()),
        mean_use_(limits.size()) {
    for (std::size_t limit = 0; limit < limits.size(); ++limit)
      value += multipliers[limit] * limits[limit];
    Charges charges(problem, allocation.offers, multipliers);
    for (std::size_t candidate = 0; candidate < allocation.step_sizes.size(); ++candidate)
      add(problem, allocation, candidate, charges.at(candidate));
  }

  /// Whether every limit is about kept, and every limit with a positive multiplier is about full.
  bool fits() const {
    for (std::size_t limit = 0; limit < limits.size(); ++limit)
      if ((multipliers[limit] > 0 ? std::abs(slopes[limit]) : -slopes[limit]) >
          close_enough * limits[limit])
        return false;
    return true;
  }

  /// Returns the non-negative multipliers that minimise the damped quadratic model, by Gauss-Seidel
  /// sweeps.
  Multipliers newton_step(const std::vector<double>& damping) const {
    const std::size_t size = multipliers.size();
    std::vector<double> steps(size);
    for (int sweep = 0; sweep < newton_sweeps; ++sweep) {
      for (std::size_t row = 0; row < size; ++row) {
        double slope = slopes[row] + (damping[row] + own_curvature_[row]) * steps[row];
        for (std::size_t other = 0; other < (row < common_ ? size : common_); ++other)
          slope += curvature_[std::max(row, other) * common_ + std::min(row, other)] * steps[other];
        const double stiffness = std::max(0.0, own_curvature_[row]) + damping[row];
        steps[row] = std::max(-multipliers[row], steps[row] - slope / stiffness);
      }
    }
    for (std::size_t row = 0; row < size; ++row) steps[row] += multipliers[row];
    return steps;
  }

  Multipliers multipliers;
  std::vector<double> limits;
  double value = 0;
  /// The gradient, which is each limit's capacity less its use.
  std::vector<double> slopes;

 private:
  using Uses = std::vector<std::pair<std::size_t, double>>;

  void add(const DualProblem& problem, const SoftAllocation& allocation, std::size_t candidate,
           const std::vector<double>& charges) {
    const double step_size = allocation.step_sizes[candidate];
    const double temperature = allocation.temperature;
    const double* logits = &allocation.logits[candidate * charges.size()];
    double top = -HUGE_VAL;
    for (std::size_t offer = 0; offer < charges.size(); ++offer)
      top = std::max(top, logits[offer] - step_size * charges[offer]);
    taken_.clear();
    double total = 0;
    for (std::size_t offer = 0; offer < charges.size(); ++offer) {
      const double lag = top - (logits[offer] - step_size * charges[offer]);
      if (lag < out_of_reach * temperature)
        total += taken_.emplace_back(offer, lag == 0 ? 1 : std::exp(-lag / temperature)).second;
    }
    value += (top + (total == 1 ? 0 : temperature * std::log(total))) / step_size;
    for (const auto& [offer, weight] : taken_) {
      list_uses(problem, candidate, allocation.offers[offer]);
      for (const auto& [limit, use] : uses_) {
        if (mean_use_[limit] == 0) used_.push_back(limit);
        mean_use_[limit] += weight / total * use;
      }
      add_square(weight / total * step_size / temperature);
    }
    uses_.clear();
    for (const std::size_t limit : used_)
      slopes[limit] -= uses_.emplace_back(limit, std::exchange(mean_use_[limit], 0)).second;
    used_.clear();
    add_square(-step_size / temperature);
  }

  void list_uses(const DualProblem& problem, std::size_t candidate, const Offer& offer) {
    uses_.clear();
    for_each_bit(offer.items(), [&](unsigned item) {
      problem.limits.for_each_use(
          problem.candidates.members()[candidate], item,
          [&](std::size_t limit, double use) { uses_.emplace_back(limit, offer.use(item) * use); });
    });
  }

  /// Adds `factor` times the outer product of `uses_` to the curvature. Over one candidate's calls,
  /// these add up to the covariance of its uses.
  void add_square(double factor) {
    if (taken_.size() == 1) return;
    for (const auto& [row, use] : uses_) {
      for (const auto& [other, other_use] : uses_) {
        if (other == row) own_curvature_[row] += factor * use * other_use;
        if (other < row) curvature_[row * common_ + other] += factor * use * other_use;
      }
    }
  }

  /// The number of limits before the quotas. No candidate uses two quotas, so a row of the
  /// curvature needs only this many columns.
  std::size_t common_;
  /// The curvature below the diagonal, and on the diagonal.
  std::vector<double> curvature_;
  std::vector<double> own_curvature_;
  /// Buffers for the current candidate: its likely offers with their weights, and the limits that
  /// it uses.
  Uses taken_;
  Uses uses_;
  std::vector<double> mean_use_;
  std::vector<std::size_t> used_;
};

/// Returns, for each limit, about the largest curvature that it can have, which is when every
/// candidate is undecided about every item. That sets the scale of the damping.
std::vector<double> utmost_curvatures(const DualProblem& problem,
                                      const SoftAllocation& allocation) {
  std::vector<double> utmost(problem.limits.size(), 1e-100);
  for (std::size_t candidate = 0; candidate < allocation.step_sizes.size(); ++candidate) {
    const double stiffness = allocation.step_sizes[candidate] / allocation.temperature;
    for_each_bit(problem.allowed[candidate], [&](unsigned item) {
      problem.limits.for_each_use(
          problem.candidates.members()[candidate], item,
          [&](std::size_t limit, double use) { utmost[limit] += stiffness * use * use; });
    });
  }
  return utmost;
}

}  // namespace

Charges::Charges(const DualProblem& problem, Span<const Offer> offers,
                 const Multipliers& multipliers)
    : problem_(problem), offers_(offers), multipliers_(multipliers), by_levels_(offers.size()) {
  for (std::size_t offer = 0; offer < offers.size(); ++offer)
    for_each_bit(offers[offer].items(), [&](unsigned item) {
      by_levels_[offer] += offers[offer].use(item) * multipliers[item];
    });
}

const std::vector<double>& Charges::at(std::size_t candidate) {
  if (problem_.limits.has_only_budgets()) return by_levels_;
  at_candidate_ = by_levels_;
  const node v = problem_.candidates.members()[candidate];
  for_each_bit(problem_.allowed[candidate], [&](unsigned item) {
    const double beyond_level = problem_.limits.charge(v, item, multipliers_) - multipliers_[item];
    for (std::size_t offer = 0; offer < offers_.size(); ++offer)
      at_candidate_[offer] += offers_[offer].use(item) * beyond_level;
  });
  return at_candidate_;
}

void fit_multipliers(const DualProblem& problem, const SoftAllocation& allocation,
                     Multipliers& multipliers) {
  std::vector<double> damping = utmost_curvatures(problem, allocation);
  const auto scale_damping = [&](double factor) {
    for (double& entry : damping) entry *= factor;
  };
  scale_damping(1e-3);
  SmoothDual best(problem, allocation, multipliers);
  for (int step = 0; step < most_newton_steps && !best.fits(); ++step) {
    SmoothDual next(problem, allocation, best.newton_step(damping));
    const bool is_better = next.value < best.value;
    scale_damping(is_better ? 0.2 : 8);
    if (is_better) best = std::move(next);
  }
  multipliers = best.multipliers;
}

}  // namespace welmax
