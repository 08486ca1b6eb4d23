// The samples for users who differ, and for payoffs. A sample then includes its noise, so its root
// has a menu (see menu_rule.hpp) of its own, and each item has its own reverse reachable (RR) set;
// see item_walk.hpp. Samples with the same members and the same menu are one pattern.
#pragma once

#include "certificate/order_blind/menu_rule.hpp"
#include "certificate/samples/non_candidates.hpp"

namespace welmax {

/// One of a pattern's members, with the items that could reach the root from it. Or one of its
/// options, with the items that must be seeded for it.
struct PersonalEntry {
  ItemSet items() const { return own_items; }
  node candidate() const { return rank; }

  ItemSet own_items;
  /// A member's rank. In a row's first option, this is the number of options.
  node rank;
  float value;
};

/// A row has a pattern's options and then its members. Pattern 0 is the samples in which no
/// candidate matters. Those are charged all that they could gain, as soon as they are drawn.
class PersonalPatterns : public DistinctRows<PersonalEntry> {
 public:
  using Prices = BlindPrices<PersonalPatterns, MenuRule<PersonalPatterns>>;

  /// `network` and `problem` must outlive it.
  PersonalPatterns(const Network& network, const DualProblem& problem, const SampleRange& samples,
                   Context& context);

  Span<const PersonalEntry> options_of(std::size_t pattern) const {
    return {row(pattern).data(), pattern == 0 ? 0 : row(pattern)[0].rank};
  }
  Span<const PersonalEntry> members_of(std::size_t pattern) const {
    return {options_of(pattern).end(), row(pattern).size() - options_of(pattern).size()};
  }
  static double floor_of(std::size_t) { return 0; }
  Quad most_of(std::size_t pattern, std::size_t first) const {
    Quad most{};
    for (const PersonalEntry& option : options_of(pattern))
      most = larger(most, only_for(option.items() >> first, Quad{} + option.value));
    return most;
  }

  /// Adds the patterns' prices to `others`.
  void charge_others(const Prices& prices, Context& context);

  DualScales scales;
  /// The sum of what the roots get whatever the prices, in Units.
  std::int64_t settled = 0;
  NonCandidates others;

 private:
  /// A non-candidate in a sample of some part, with the items that it could send.
  struct Other {
    ItemSet items;
    node at;
    std::uint32_t sample;
  };
  /// What is kept of a range of consecutive samples, until their prices are known.
  struct Part {
    std::vector<Other> others;
    /// The samples with too many non-candidates to keep, which must be walked again.
    std::vector<bool> is_large;
  };
  class Writer;

  const Network& network_;
  const DualProblem& problem_;
  SampleRange samples_;
  std::vector<std::uint32_t> pattern_of_sample_;
  std::vector<Part> parts_;
};

}  // namespace welmax
