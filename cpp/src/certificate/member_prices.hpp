// Prices that use the order of arrival. Each candidate in a group has four of its own, one for each
// way in which it can be seeded, and any may be negative.
#pragma once

#include "dual_problem.hpp"

namespace welmax {

class MemberPrices {
 public:
  MemberPrices(const DualProblem& problem, const SampleGroups& groups)
      : problem_(problem),
        groups_(groups),
        prices_(groups.members.size()),
        taken_(groups.members.size()) {}
  MemberPrices(const MemberPrices&) = delete;
  MemberPrices& operator=(const MemberPrices&) = delete;
  virtual ~MemberPrices() = default;

  /// Takes the last round's step, and lets the groups choose. Tells at least what each candidate's
  /// four node terms would be after the next step if it were not seeded.
  DualSums advance(const std::vector<float>& shares, float step, float next_step, Units units,
                   Context& context);
  /// Gives the sum of the sample terms, and sets the non-candidates' prices.
  DualSums evaluate(Units units, Context& context);
  const PricesElsewhere& elsewhere() const { return elsewhere_; }

 protected:
  /// Sets `taken_` to the best choice of each group in the range.
  virtual void choose(std::size_t begin, std::size_t end) = 0;
  /// Returns the group's sample term, and writes its part of `elsewhere_`.
  virtual double settle(std::size_t group) = 0;

  const DualProblem& problem_;
  const SampleGroups& groups_;
  /// By member.
  Array<Quad> prices_;
  /// By member: 0 if it is not seeded, and else 1 more than the place of its price.
  Array<std::uint8_t> taken_;
  PricesElsewhere elsewhere_;
};

}  // namespace welmax
