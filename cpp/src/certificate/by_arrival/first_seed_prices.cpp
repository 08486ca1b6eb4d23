// The Chain (see chain_prices.hpp) for the prices of first_seed.hpp. A member's options are the
// four knots.
#include "chain_prices.hpp"
#include "first_seed.hpp"

namespace welmax {
namespace {

/// If `ties_add`, several seeds that are equally near count as the best of all items. Otherwise
/// they count as the largest of their worths.
template <bool ties_add>
class FirstSeedChain {
 public:
  static constexpr unsigned options = 4;
  static constexpr unsigned states = 4;
  template <class Value>
  using State = std::array<Value, states>;
  template <class Value>
  using Prices = std::array<Value, options>;

  explicit FirstSeedChain(const OptionRow& knots) {
    for (unsigned knot = 0; knot < options; ++knot)
      knots_[knot] = std::nextafter(static_cast<float>(knots[knot]), HUGE_VALF);
  }

  template <class Value>
  State<Value> last(bool is_unfinished) const {
    return {is_unfinished ? knots_[3] : 0, 0, unreachable, 0};
  }
  template <class Value>
  static State<Value> first() {
    return {0, unreachable, unreachable, unreachable};
  }

  template <class Value>
  static void layer_back(State<Value>& to_go, LayerGap<Value> gap) {
    to_go[lone] = HardMax()(to_go[lone], to_go[served] + gap.if_new);
    to_go[tied] += gap.if_same;
  }
  template <class Value, class Max>
  static void layer_forward(State<Value>& so_far, LayerGap<Value> gap, Max max) {
    if (ties_add) so_far[served] = max(so_far[served], so_far[lone] + gap.if_new);
    so_far[lone] += gap.if_same;
    so_far[tied] += gap.if_same;
  }

  template <class Value, class Max>
  void step_back(State<Value>& to_go, const Prices<Value>& prices, Max max) const {
    const auto [seeded, free, winning] = nets(prices, max);
    to_go[none] =
        max(max(to_go[none], to_go[tied] + seeded), to_go[ties_add ? lone : served] + winning);
    to_go[tied] =
        max(to_go[tied] + free, to_go[served] + (ties_add ? knots_[3] + seeded : winning));
    to_go[served] += free;
  }
  template <class Value, class Max>
  void step_forward(State<Value>& so_far, const Prices<Value>& prices, Max max) const {
    const auto [seeded, free, winning] = nets(prices, max);
    so_far[served] =
        max(so_far[served] + free, ties_add ? so_far[tied] + knots_[3] + seeded
                                            : max(so_far[none], so_far[tied]) + winning);
    if (ties_add) so_far[lone] = max(so_far[lone], so_far[none] + winning);
    so_far[tied] = max(so_far[tied] + free, so_far[none] + seeded);
  }

  template <class Value, class Max>
  Prices<Value> advantages(const State<Value>& so_far, const State<Value>& to_go, Max max) const {
    const auto through = [&](unsigned state) { return so_far[state] + to_go[state]; };
    const Value unseeded =
        max(max(through(none), through(lone)), max(through(tied), through(served)));
    const Value waiting = max(so_far[none], so_far[tied]);
    const Value winning = ties_add ? so_far[none] + to_go[lone] : waiting + to_go[served];
    Value at_any_worth = max(waiting + to_go[tied], through(served));
    if (ties_add) at_any_worth = max(at_any_worth, so_far[tied] + knots_[3] + to_go[served]);
    Prices<Value> gains;
    for (unsigned knot = 0; knot < options; ++knot)
      gains[knot] = max(winning + knots_[knot], at_any_worth) - unseeded;
    return gains;
  }

  /// Returns the pattern's sample term, and sets the ceilings on its non-candidates' prices. A
  /// non-candidate matters only if no nearer node is seeded. The pattern then gets at most the best
  /// of all items, plus its *rebates*: what it collects from the negative prices of the members
  /// that are not nearer.
  double sample_term(const SamplePatterns& patterns, std::size_t pattern,
                     const Prices<double>* prices, PricesElsewhere& elsewhere) const {
    const Span<const Member> members = patterns.members_of(pattern);
    const unsigned layers = patterns.layers_of(pattern);
    std::array<double, Member::most_layers + 1> rebates{};
    State<double> to_go = last<double>(patterns.unfinished(pattern));
    std::size_t index = members.size();
    for (unsigned layer = layers; layer-- > 0;) {
      layer_back(to_go, LayerGap<double>(1));
      for (; index > 0 && members[index - 1].layer() == layer; --index)
        step_back(to_go, prices[index - 1], HardMax());
      rebates[layer] = to_go[served];
    }
    for (unsigned layer = 0; layer <= layers; ++layer)
      elsewhere.ceilings[patterns.slot(pattern, layer)] =
          static_cast<float>(std::max(0.0, knots_[3] + rebates[layer] - to_go[none]));
    return to_go[none];
  }

 private:
  /// The states say what a pattern has taken so far:
  /// - `none`: no seed.
  /// - `lone`: one seed, which is to stay the only one of its layer.
  /// - `tied`: seeds that still need another from the same layer.
  /// - `served`: all the seeds that affect the root, so later members only pay or collect prices.
  static constexpr unsigned none = 0;
  static constexpr unsigned lone = 1;
  static constexpr unsigned tied = 2;
  static constexpr unsigned served = 3;

  /// Returns the best that a member nets in three cases: if it must be seeded, if it may be seeded,
  /// and if it is seeded and the root gets its worth.
  template <class Value, class Max>
  std::array<Value, 3> nets(const Prices<Value>& prices, Max max) const {
    const auto net = [&](unsigned knot) { return knots_[knot] - prices[knot]; };
    const Value seeded = max(max(-prices[0], -prices[1]), max(-prices[2], -prices[3]));
    return {seeded, max(Value{0}, seeded), max(max(net(0), net(1)), max(net(2), net(3)))};
  }

  Prices<float> knots_{};
};

}  // namespace

std::unique_ptr<MemberPrices> first_seed_prices(const SamplePatterns& patterns,
                                                const FirstSeedWorths& worths) {
  // No item adds more than its expected utility, so that is its highest price at a non-candidate.
  PricesElsewhere blank{{}, false, std::vector<float>(patterns.slots())};
  for (std::size_t pattern = 0; pattern < patterns.size(); ++pattern)
    for (const double utility : worths.utilities)
      blank.by_item.push_back(static_cast<float>(utility));
  if (worths.ties_add)
    return std::make_unique<ChainPrices<FirstSeedChain<true>>>(
        patterns, FirstSeedChain<true>(worths.knots), std::move(blank));
  for (const double worth : worths.worths)
    blank.below_ceilings.push_back(static_cast<float>((1 - 1e-6) * (worths.knots[3] - worth)));
  return std::make_unique<ChainPrices<FirstSeedChain<false>>>(
      patterns, FirstSeedChain<false>(worths.knots), std::move(blank));
}

}  // namespace welmax
