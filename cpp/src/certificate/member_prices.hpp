// Prices that use the order of arrival. Each candidate in a group has one of its own for each
// *option*, or way in which it can be seeded, and any may be negative.
#pragma once

#include "dual_problem.hpp"

namespace welmax {

inline constexpr unsigned max_options = 4;
/// If a root can get less than this, the temperatures would not fit in single precision.
inline constexpr double least_highest = 1e-20;

class MemberPrices {
 public:
  MemberPrices() = default;
  MemberPrices(const MemberPrices&) = delete;
  MemberPrices& operator=(const MemberPrices&) = delete;
  virtual ~MemberPrices() = default;

  /// Moves the prices so that each group, choosing softly, takes its members' options at these
  /// odds. They are by candidate and option, against not being seeded, as logarithms times the
  /// temperature. Tells at least what the node terms then are, in the same order.
  virtual DualSums advance(const std::vector<float>& odds, float temperature, Units units,
                           Context& context) = 0;
  /// Gives the sum of the sample terms, and sets the non-candidates' prices.
  virtual DualSums evaluate(Units units, Context& context) = 0;
  const PricesElsewhere& elsewhere() const { return elsewhere_; }

 protected:
  PricesElsewhere elsewhere_;
};

/// By option.
using OptionRow = std::array<double, max_options>;

/// New items for one node, of which one may be taken only in part.
struct Offer {
  double use(unsigned item) const {
    return static_cast<double>((whole >> item) & 1) + (item == last ? part : 0);
  }
  ItemSet items() const { return whole | (part > 0 ? bit(last) : 0); }

  ItemSet whole = 0;
  unsigned last = 0;
  double part = 0;
  /// Each option's share of a node that has no fixed seeds.
  OptionRow options{};
};

/// How seeding a candidate turns into options.
class Offers {
 public:
  Offers() = default;
  Offers(const Offers&) = delete;
  Offers& operator=(const Offers&) = delete;
  virtual ~Offers() = default;

  /// The empty one first. With these multipliers on the budgets, no set of items nets a node more
  /// than the best of them does, whatever its node terms.
  virtual std::vector<Offer> at(Span<const double> levels) const = 0;
  /// Nothing if the candidate cannot have the offer.
  virtual std::optional<OptionRow> options(std::size_t candidate, const Offer& offer) const = 0;
  /// Those of the incumbent.
  virtual OptionRow first_options(std::size_t candidate) const = 0;
};

}  // namespace welmax
