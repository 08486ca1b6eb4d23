// The interfaces of the prices that use the order of arrival. Each member of a pattern (see
// patterns.hpp) has a price of its own for each *option*, or way in which it can be seeded, and
// any may be negative. With two items, the options are either item and both; with more, they are
// the knots of first_seed.hpp. An *offer* is a set of new items for a candidate, which amounts to
// some mixture of options.
#pragma once

#include "certificate/samples/patterns.hpp"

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

  /// Moves the prices so that each pattern, choosing with soft maxima, takes its members' options
  /// at these odds. There is an entry for each candidate and option, which is the temperature times
  /// the log-odds against not being seeded. Returns the node terms at the new prices, rounded up
  /// and in the same order.
  virtual DualSums advance(const std::vector<float>& odds, float temperature, Units units,
                           Context& context) = 0;
  /// Returns the sum of the sample terms, and sets the non-candidates' prices.
  virtual DualSums evaluate(Units units, Context& context) = 0;
  const PricesElsewhere& elsewhere() const { return elsewhere_; }

 protected:
  PricesElsewhere elsewhere_;
};

/// A number for each option.
using OptionRow = std::array<double, max_options>;

/// New items for one node: all of those in `whole`, and a fraction `part` of the item `last`.
struct Offer {
  /// Returns how much of the item's budget the offer uses.
  double use(unsigned item) const {
    return static_cast<double>((whole >> item) & 1) + (item == last ? part : 0);
  }
  ItemSet items() const { return whole | (part > 0 ? bit(last) : 0); }

  ItemSet whole = 0;
  unsigned last = 0;
  double part = 0;
  /// Each option's share, at a node that has no fixed seeds.
  OptionRow options{};
};

/// Lists the offers that are worth considering, and turns them into options.
class Offers {
 public:
  Offers() = default;
  Offers(const Offers&) = delete;
  Offers& operator=(const Offers&) = delete;
  virtual ~Offers() = default;

  /// Returns the offers, with the empty one first. `levels` are the multipliers on the budgets. At
  /// those, no set of items nets a node more than the best of these offers does, whatever its node
  /// terms.
  virtual std::vector<Offer> at(Span<const double> levels) const = 0;
  /// Returns each option's share if the candidate takes the offer, or nothing if it may not.
  virtual std::optional<OptionRow> options(std::size_t candidate, const Offer& offer) const = 0;
  /// Returns each option's share under the incumbent allocation.
  virtual OptionRow first_options(std::size_t candidate) const = 0;
};

}  // namespace welmax
