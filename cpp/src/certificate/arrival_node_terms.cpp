// The fractional allocation for prices that use the order of arrival. A candidate has a share of
// each set of the two items, and each item's budget has a multiplier, its level.
#include "node_terms.hpp"

namespace welmax {
namespace {

/// Each step is a pass over the samples, and later ones gain little. Sizes are shares of the
/// highest utility: enough to cross its range, and then to settle.
struct Schedule {
  int rounds;
  double first_step;
  double last_step;
};
constexpr Schedule usual_schedule{36, 0.3, 0.005};
/// Where samples hold many candidates, each has a small part of the price, and large steps
/// overshoot.
constexpr Schedule crowded_schedule{44, 0.12, 0.01};

/// By the set of items at a node.
using Options = std::array<double, 4>;

/// The nearest point to `wish` with entries that are not negative and add up to at most 1.
void onto_simplex(const Options& wish, float* shares) {
  const double top = std::max({wish[1], wish[2], wish[3]});
  const double all = wish[1] + wish[2] + wish[3];
  const double top_two = all - std::min({wish[1], wish[2], wish[3]});
  const double cut = std::max({0.0, top - 1, (top_two - 1) / 2, (all - 1) / 3});
  for (unsigned set = 1; set < 4; ++set)
    shares[set] = static_cast<float>(std::max(0.0, wish[set] - cut));
}

class ArrivalDescent {
 public:
  ArrivalDescent(const DualProblem& problem, const AllSamples& all_samples)
      : problem_(problem), all_samples_(all_samples), shares_(4 * problem.candidates.size()) {
    for (std::size_t candidate = 0; candidate < problem.candidates.size(); ++candidate)
      if (problem.incumbent[candidate] != 0)
        shares_[4 * candidate + problem.incumbent[candidate]] = 1;
  }

  DualTerms run() {
    const auto [usual_rounds, first_step, last_step] =
        problem_.crowded ? crowded_schedule : usual_schedule;
    // These steps cost several times as much as those of shared prices.
    const int rounds = usual_rounds * (1 + problem_.effort) / 2;
    double step = 0;
    for (int round = 0; round < rounds; ++round) {
      const double next =
          all_samples_.scales.highest * step_size(round, rounds, first_step, last_step);
      node_terms_ =
          all_samples_.utilities({DualQuery::Kind::step_by_arrival, {step, next}, shares_});
      step = next;
      // The bound is sensitive to the last levels, so those are found more exactly.
      for (int pass = 0; pass < (round + 4 < rounds ? 1 : 4); ++pass) update_shares(step);
    }
    node_terms_ = all_samples_.utilities({DualQuery::Kind::step_by_arrival, {step, 0}, shares_});
    return evaluate();
  }

 private:
  /// A candidate's node terms, less the budgets' levels and the purses' prices for the items used.
  Options net(std::size_t candidate) const {
    const double* term = &node_terms_[4 * candidate];
    const double first = levels_[0] + multipliers_[0] * problem_.cost_of(candidate, 0);
    const double second = levels_[1] + multipliers_[1] * problem_.cost_of(candidate, 1);
    Options left{0, term[1] - first, term[2] - second, term[3] - first - second};
    for (ItemSet set = 1; set < 4; ++set)
      left[set] = problem_.allows(candidate, set) ? left[set] : 0;
    return left;
  }

  /// Sets the shares from the levels and multipliers. Returns what add(candidate, shares) adds up
  /// to.
  template <class Add>
  double set_shares(double step, Add add) {
    double total = 0;
    for (std::size_t candidate = 0; candidate < problem_.candidates.size(); ++candidate) {
      Options wish = net(candidate);
      const double give = 1 / (step * all_samples_.appearances[candidate]);
      for (double& entry : wish) entry *= give;
      float* shares = &shares_[4 * candidate];
      onto_simplex(wish, shares);
      total += add(candidate, shares);
    }
    return total;
  }

  /// Moves the items' multipliers together, until their seeds cost the amount.
  void update_multipliers(double step, ItemSet items, double amount) {
    const double lower =
        items == 3 ? std::min(multipliers_[0], multipliers_[1]) : multipliers_[items - 1];
    const std::array<double, 2> before = multipliers_;
    const auto spent = [&](double multiplier) {
      for_each_bit(items,
                   [&](unsigned item) { multipliers_[item] = before[item] - lower + multiplier; });
      return set_shares(step, [&](std::size_t candidate, const float* shares) {
        double cost = 0;
        for_each_bit(items, [&](unsigned item) {
          cost += problem_.cost_of(candidate, item) * (shares[bit(item)] + shares[3]);
        });
        return cost;
      });
    };
    spent(purse_multiplier(amount, 0, lower + 1, spent));
  }

  void update_shares(double step) {
    if (problem_.purses.size() == 2) update_multipliers(step, 3, 2);
    for (const ItemSet items : problem_.purses) update_multipliers(step, items, 1);
    const double high = *std::max_element(node_terms_.begin(), node_terms_.end());
    const auto seeds_used = [&](ItemSet items) {
      return set_shares(step, [&](std::size_t, const float* shares) {
        return items == 3 ? shares[1] + shares[2] + 2 * shares[3] : shares[items] + shares[3];
      });
    };
    // The items stand in for each other, so the levels are moved together as well as apart.
    const double lower = std::min(levels_[0], levels_[1]);
    const std::array<double, 2> above{levels_[0] - lower, levels_[1] - lower};
    const auto both_at = [&](double level) {
      levels_ = {above[0] + level, above[1] + level};
      return seeds_used(3);
    };
    both_at(budget_multiplier(problem_.budgets[0] + problem_.budgets[1], high, both_at));
    for (unsigned item = 0; item < 2; ++item) {
      const auto one_at = [&](double level) {
        levels_[item] = level;
        return seeds_used(bit(item));
      };
      one_at(budget_multiplier(problem_.budgets[item], high, one_at));
    }
  }

  /// Every seed's node term is its budget's level. What a candidate has beyond is added as it is.
  DualTerms evaluate() const {
    DualTerms dual{all_samples_.utilities({DualQuery::Kind::evaluate_by_arrival, {}, {}}).at(0),
                   {}};
    for (std::size_t candidate = 0; candidate < problem_.candidates.size(); ++candidate) {
      const Options beyond = net(candidate);
      dual.sample_terms += *std::max_element(beyond.begin(), beyond.end());
    }
    for (count seed = 0; seed < std::max(problem_.budgets[0], problem_.budgets[1]); ++seed)
      dual.node_terms.insert(dual.node_terms.end(), levels_.begin(), levels_.end());
    dual.least_multipliers.assign(multipliers_.begin(), multipliers_.end());
    return dual;
  }

  const DualProblem& problem_;
  const AllSamples& all_samples_;
  /// By candidate, and by the set of items.
  std::vector<float> shares_;
  std::vector<double> node_terms_;
  std::array<double, 2> levels_{};
  /// By item: that of its purse, if it has one.
  std::array<double, 2> multipliers_{};
};

}  // namespace

DualTerms minimise_by_arrival(const DualProblem& problem, const AllSamples& all_samples) {
  return ArrivalDescent(problem, all_samples).run();
}

}  // namespace welmax
