// The sample terms (see upper_bound.hpp) for users who differ, and for payoffs. A sample then
// includes its noise, so its root has utilities of its own, and each item has its own reverse
// reachable (RR) set; see item_walk.hpp. No two samples are alike, so none is merged.
#pragma once

#include "certificate/samples/non_candidates.hpp"

namespace welmax {

class PersonalTerms {
 public:
  /// `network` and `problem` must outlive it.
  PersonalTerms(const Network& network, const DualProblem& problem, const SampleRange& samples,
                Context& context);

  const DualScales& scales() const { return scales_; }

  /// These three answer as the functions of the same names in SamplePatterns and BlindPrices do.
  DualSums appearances(Context& context) const;
  DualSums advance(const std::vector<float>& shares, float step, Context& context);
  DualSums evaluate(Context& context) const;
  /// Walks the samples again, and adds their prices to the non-candidates' node terms.
  void add_prices_to(NonCandidates& others, Context& context) const;

  /// A bundle that the root could get. `items` are those that must be seeded for it, and `value` is
  /// what it is worth beyond what the root gets without new seeds.
  struct Option {
    ItemSet items;
    float value;
  };

 private:
  /// A candidate in a sample, and the items that could reach the root from it.
  struct Reach {
    ItemSet items;
    node candidate;
  };
  /// A range of consecutive samples. Only those in which a candidate could matter are *open*, and
  /// only they are stored.
  struct Part {
    /// Where an open sample's candidates and options end.
    struct Ends {
      std::uint32_t reaches;
      std::uint32_t options;
    };
    /// A `free` sample can gain nothing from new seeds, so its prices are 0. A `fully_priced` one
    /// can gain only from non-candidates, so it is charged all that it could gain.
    enum class Kind : std::uint8_t { free, fully_priced, open };

    /// Calls visit(reaches, options, row) for each open sample.
    template <class Visit>
    void for_each_open(Visit visit) const;
    /// Reorders the open samples by their numbers of candidates and options. That makes the loops
    /// over those predictable, and each sample is visited in every step of the dual.
    void sort_by_size();

    std::vector<Kind> kinds;
    /// The row of each open sample, in the order in which they were drawn.
    std::vector<std::uint16_t> rows;
    std::vector<Ends> ends;
    std::vector<Reach> reaches;
    std::vector<Option> options;
    /// A row of prices for each open sample.
    std::vector<float> prices;
    /// The sum of what the roots get whatever the prices, in Units.
    std::int64_t settled = 0;
  };
  class Writer;

  DualSums sum(std::size_t size, Context& context,
               const std::function<void(std::size_t, std::int64_t*)>& add) const;

  const Network& network_;
  const DualProblem& problem_;
  SampleRange samples_;
  unsigned items_;
  DualScales scales_;
  Units units_;
  std::vector<Part> parts_;
};

}  // namespace welmax
