// The Chain (see chain_prices.hpp) and the offers for two items, which use the order of arrival.
//
// A member's options are the first item, the second item, and both. The separate price for both is
// what makes the order count. With prices that add up, a pattern would lose nothing by taking both
// items at one node, where neither comes first.
#include "arrivals.hpp"
#include "chain_prices.hpp"

namespace welmax {
namespace {

class ArrivalChain {
 public:
  static constexpr unsigned options = 3;
  static constexpr unsigned states = 6;
  template <class Value>
  using State = std::array<Value, states>;
  template <class Value>
  using Prices = std::array<Value, options>;

  ArrivalChain(const Arrivals& values, ItemSet open)
      : alone_{rounded_up(values.alone[0]), rounded_up(values.alone[1])},
        first_{rounded_up(values.first[0]), rounded_up(values.first[1])},
        together_(rounded_up(values.together)),
        open_(open) {}

  template <class Value>
  State<Value> last(bool is_unfinished) const {
    const std::array<float, 2> one = is_unfinished ? first_ : alone_;
    return {is_unfinished ? together_ : 0, one[0], one[1], one[0], one[1], 0};
  }
  template <class Value>
  static State<Value> first() {
    return {0, unreachable, unreachable, unreachable, unreachable, unreachable};
  }

  template <class Value>
  static void layer_back(State<Value>& to_go, LayerGap<Value> gap) {
    for (unsigned item = 0; item < 2; ++item)
      to_go[level + item] = HardMax()(to_go[level + item] + gap.if_same, to_go[ahead + item]);
  }
  template <class Value, class Max>
  static void layer_forward(State<Value>& so_far, LayerGap<Value> gap, Max max) {
    for (unsigned item = 0; item < 2; ++item) {
      so_far[ahead + item] = max(so_far[ahead + item], so_far[level + item] + gap.if_new);
      so_far[level + item] += gap.if_same;
    }
  }

  template <class Value, class Max>
  void step_back(State<Value>& to_go, const Prices<Value>& prices, Max max) const {
    to_go[none] = max(max(to_go[none], to_go[level] - prices[0]),
                      max(to_go[level + 1] - prices[1], to_go[both] + together_ - prices[2]));
    for (unsigned item = 0; item < 2; ++item) {
      const Value same = max(Value{0}, -prices[item]);
      const Value other = to_go[both] + max(-prices[1 - item], -prices[2]);
      to_go[level + item] = max(to_go[level + item] + same, other + together_);
      to_go[ahead + item] = max(to_go[ahead + item] + same, other + first_[item]);
    }
    to_go[both] += max(max(Value{0}, -prices[0]), max(-prices[1], -prices[2]));
  }
  template <class Value, class Max>
  void step_forward(State<Value>& so_far, const Prices<Value>& prices, Max max) const {
    const Prices<Value> completed = completions(so_far, max);
    so_far[both] = max(max(so_far[both], completed[0] - prices[0]),
                       max(completed[1] - prices[1], completed[2] - prices[2]));
    for (unsigned item = 0; item < 2; ++item) {
      const Value same = max(Value{0}, -prices[item]);
      so_far[level + item] = max(so_far[level + item] + same, so_far[none] - prices[item]);
      so_far[ahead + item] += same;
    }
  }

  template <class Value, class Max>
  Prices<Value> advantages(const State<Value>& so_far, const State<Value>& to_go, Max max) const {
    const auto through = [&](unsigned state) { return so_far[state] + to_go[state]; };
    const std::array<Value, 2> with_one{max(through(level), through(ahead)),
                                        max(through(level + 1), through(ahead + 1))};
    const Value unseeded = max(max(through(none), through(both)), max(with_one[0], with_one[1]));
    const Prices<Value> completed = completions(so_far, max);
    const auto with = [&](unsigned item) {
      return max(max(so_far[none] + to_go[level + item], with_one[item]),
                 completed[item] + to_go[both]);
    };
    return {with(0) - unseeded, with(1) - unseeded, completed[2] + to_go[both] - unseeded};
  }

  /// Returns the pattern's sample term. The non-candidates of each layer count as one more member
  /// of it. Going from the deepest layer to the nearest, that member gets the least prices at which
  /// it does not raise the sample term.
  double sample_term(const SamplePatterns& patterns, std::size_t pattern,
                     const Prices<double>* prices, PricesElsewhere& elsewhere) const {
    const Span<const Member> members = patterns.members_of(pattern);
    const unsigned layers = patterns.layers_of(pattern);
    const LayerGap<double> gap(1);
    std::array<State<double>, Member::most_layers + 1> before;
    before[0] = first<double>();
    std::size_t index = 0;
    for (unsigned layer = 0; layer < layers; ++layer) {
      State<double>& so_far = before[layer + 1] = before[layer];
      for (; index < members.size() && members[index].layer() == layer; ++index)
        step_forward(so_far, prices[index], HardMax());
      layer_forward(so_far, gap, HardMax());
    }
    State<double> to_go = last<double>(patterns.unfinished(pattern));
    for (unsigned layer = layers + 1; layer-- > 0;) {
      for (; index > 0 && members[index - 1].layer() == layer; --index)
        step_back(to_go, prices[index - 1], HardMax());
      const Prices<double> asked = deterring_prices(advantages(before[layer], to_go, HardMax()));
      for (unsigned item = 0; item < 2; ++item)
        elsewhere.by_item[2 * patterns.slot(pattern, layer) + item] =
            (open_ & bit(item)) == 0 ? 0 : static_cast<float>(asked[item]);
      step_back(to_go, asked, HardMax());
      layer_back(to_go, gap);
    }
    return to_go[none];
  }

 private:
  /// The states say what a pattern has taken so far. `level + item` is only that item, first taken
  /// in the current layer, and `ahead + item` is only that item, taken in a nearer layer.
  static constexpr unsigned none = 0;
  static constexpr unsigned level = 1;
  static constexpr unsigned ahead = 3;
  static constexpr unsigned both = 5;

  static float rounded_up(double value) {
    return std::nextafter(static_cast<float>(value), HUGE_VALF);
  }

  /// Returns, for each option, the best value of having both items once that option is taken.
  template <class Value, class Max>
  Prices<Value> completions(const State<Value>& so_far, Max max) const {
    const auto after = [&](unsigned item) {
      return max(so_far[level + item] + together_, so_far[ahead + item] + first_[item]);
    };
    const Value with_first = max(after(1), so_far[both]);
    return {with_first, max(after(0), so_far[both]),
            max(with_first, max(after(0), so_far[none] + together_))};
  }

  /// Returns the least non-negative prices at which no option gains anything. The price of both
  /// items is the sum of the other two, since different non-candidates may bring them.
  Prices<double> deterring_prices(const Prices<double>& gains) const {
    const auto alone = [&](unsigned item) {
      return (open_ & bit(item)) == 0 ? -double{unreachable} : std::max(0.0, gains[item]);
    };
    const double extra = std::max(0.0, gains[2] - alone(0) - alone(1)) / 2;
    return {alone(0) + extra, alone(1) + extra, alone(0) + alone(1) + 2 * extra};
  }

  std::array<float, 2> alone_;
  std::array<float, 2> first_;
  float together_;
  ItemSet open_;
};

class ArrivalOffers final : public Offers {
 public:
  explicit ArrivalOffers(const DualProblem& problem) : problem_(problem) {}

  std::vector<Offer> at(Span<const double>) const override {
    if (!problem_.limits.fit_one_node(3)) return {{0}, {1}, {2}};
    return {{0}, {1}, {2}, {3}};
  }
  std::optional<OptionRow> options(std::size_t candidate, const Offer& offer) const override {
    if (!problem_.allows(candidate, offer.whole)) return std::nullopt;
    return with(candidate, offer.whole);
  }
  OptionRow first_options(std::size_t candidate) const override {
    return with(candidate, problem_.incumbent[candidate]);
  }

 private:
  OptionRow with(std::size_t candidate, ItemSet added) const {
    OptionRow shares{};
    if (const ItemSet items = added | problem_.fixed[candidate]; items != 0) shares[items - 1] = 1;
    return shares;
  }

  const DualProblem& problem_;
};

}  // namespace

std::unique_ptr<MemberPrices> arrival_prices(const DualProblem& problem,
                                             const SamplePatterns& patterns,
                                             const Arrivals& values) {
  return std::make_unique<ChainPrices<ArrivalChain>>(
      patterns, ArrivalChain(values, problem.open),
      PricesElsewhere{std::vector<float>(2 * patterns.slots()), true});
}

std::unique_ptr<Offers> arrival_offers(const DualProblem& problem) {
  return std::make_unique<ArrivalOffers>(problem);
}

}  // namespace welmax
