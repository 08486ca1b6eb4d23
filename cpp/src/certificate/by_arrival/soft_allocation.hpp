// A fractional allocation in which each candidate picks among offers (see member_prices.hpp) by a
// softmax. It goes by their logits, less what the multipliers on the limits charge for them.
#pragma once

#include "member_prices.hpp"

namespace welmax {

/// What each offer is charged at each candidate.
class Charges {
 public:
  Charges(const DualProblem& problem, Span<const Offer> offers, const Multipliers& multipliers);

  /// Returns each offer's charge at this candidate. The result is valid until the next call.
  const std::vector<double>& at(std::size_t candidate);

 private:
  const DualProblem& problem_;
  Span<const Offer> offers_;
  const Multipliers& multipliers_;
  /// Each offer's charge for the budgets alone, which is the same at every candidate.
  std::vector<double> by_levels_;
  std::vector<double> at_candidate_;
};

/// Candidate c takes an offer in proportion to exp((logit - step_sizes[c] * charge) / temperature).
struct SoftAllocation {
  std::vector<Offer> offers;
  /// Indexed by candidate * offers + offer. A logit is -infinity where the offer is not allowed.
  std::vector<double> logits;
  std::vector<double> step_sizes;
  double temperature;
};

/// Moves the multipliers, by damped Newton steps, until the allocation roughly meets its limits.
void fit_multipliers(const DualProblem& problem, const SoftAllocation& allocation,
                     Multipliers& multipliers);

}  // namespace welmax
