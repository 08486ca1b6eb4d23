// The fractional allocation for prices by worth. Each candidate holds a mixture of *offers*, and
// moves share from its worst to the best (pairwise Frank-Wolfe), under an augmented Lagrangian for
// the budgets.
#include <numeric>

#include "first_seed.hpp"
#include "node_terms.hpp"

namespace welmax {
namespace {

/// Sizes are shares of the highest utility. Later steps gain little.
constexpr int first_seed_rounds = 72;
constexpr double first_step = 0.25;
constexpr double last_step = 0.008;
/// Over the candidates in a round; and in the first and after the last, to find the multipliers.
constexpr int sweeps = 2;
constexpr int long_sweeps = 24;
/// A budget that is overdrawn by its own size raises its multiplier by this share of a seed's mean.
constexpr double penalty_share = 0.03;

using Row = std::array<double, 4>;

double dot(const Row& first, const Row& second) {
  return std::inner_product(first.begin(), first.end(), second.begin(), 0.0);
}

/// Items for one node, of which one may be taken only in part.
struct Offer {
  ItemSet whole = 0;
  unsigned last = 0;
  double part = 0;
  double worth = 0;
  Row knots{};

  double use(unsigned item) const {
    return static_cast<double>((whole >> item) & 1) + (item == last ? part : 0);
  }
  ItemSet items() const { return whole | (part > 0 ? bit(last) : 0); }
  double cost(const std::vector<double>& levels) const {
    double total = part * levels[last];
    for_each_bit(whole, [&](unsigned item) { total += levels[item]; });
    return total;
  }
};

/// Whatever the node terms, no set of items nets more than the best of these. A set has a best
/// item, and the others that add to its worth at the least cost are found as in a fractional
/// knapsack.
std::vector<Offer> offers_at(const DualProblem& problem, const FirstSeedWorths& worths,
                             const std::vector<double>& levels) {
  std::vector<Offer> offers;
  for_each_bit(problem.open, [&](unsigned best) {
    const std::vector<double>& additions = worths.additions[best];
    std::vector<std::pair<double, unsigned>> others;
    for_each_bit(problem.open, [&](unsigned item) {
      if (std::pair(worths.utilities[item], item) < std::pair(worths.utilities[best], best) &&
          additions[item] > 0)
        others.emplace_back(levels[item] / additions[item], item);
    });
    std::sort(others.begin(), others.end());
    Offer offer = offers.emplace_back(Offer{bit(best), 0, 0, worths.worths[best]});
    for (const auto& [cost, item] : others) {
      const double before = std::exchange(offer.worth, offer.worth + additions[item]);
      for (const double knot : worths.knots)
        if (before < knot && knot <= offer.worth)
          offers.push_back({offer.whole, item, (knot - before) / additions[item], knot});
      if (offer.worth >= worths.knots[3]) break;
      offer.whole |= bit(item);
      offers.push_back(offer);
    }
  });
  for (Offer& offer : offers) offer.knots = worths.spread(offer.worth);
  return offers;
}

class FirstSeedDescent {
 public:
  FirstSeedDescent(const DualProblem& problem, const AllSamples& all_samples)
      : problem_(problem),
        all_samples_(all_samples),
        worths_(problem),
        mixtures_(problem.candidates.size()),
        multipliers_(problem.catalog.size()),
        levels_(multipliers_),
        used_(multipliers_) {
    for (std::size_t candidate = 0; candidate < mixtures_.size(); ++candidate) {
      const ItemSet items = problem.incumbent[candidate];
      Offer offer{items, 0, 0, worth_of(items)};
      if (items != 0) offer.knots = worths_.spread(offer.worth);
      mixtures_[candidate] = {{offer, 1.0}};
      for_each_bit(items, [&](unsigned item) { ++used_[item]; });
    }
  }

  DualTerms run(double mean_seed) {
    for (const count budget : problem_.budgets)
      penalties_.push_back(penalty_share * mean_seed / std::max(1.0, static_cast<double>(budget)));
    double step = 0;
    for (int round = 0; round < first_seed_rounds; ++round) {
      const double next =
          all_samples_.scales.highest * step_size(round, first_seed_rounds, first_step, last_step);
      ask(std::exchange(step, next), next);
      for (int sweep = 0; sweep < (round == 0 ? long_sweeps : sweeps); ++sweep) update(step);
    }
    for (int sweep = 0; sweep < long_sweeps; ++sweep) update(step);
    ask(step, 0);
    return evaluate();
  }

 private:
  struct Held {
    Offer offer;
    double share;
  };

  double worth_of(ItemSet items) const {
    if (items == 0) return 0;
    unsigned best = lowest_bit(items);
    for_each_bit(items, [&](unsigned item) {
      if (worths_.utilities[item] >= worths_.utilities[best]) best = item;
    });
    double worth = worths_.worths[best];
    for_each_bit(items ^ bit(best), [&](unsigned item) { worth += worths_.additions[best][item]; });
    return worth;
  }

  /// A node with fixed seeds is always seeded, and with any more it counts as the best of all.
  Row knots_of(std::size_t candidate, const Offer& offer) const {
    const ItemSet fixed = problem_.fixed[candidate];
    if (fixed == 0) return offer.knots;
    return worths_.spread(offer.items() == 0 ? worth_of(fixed) : worths_.knots[3]);
  }

  Row shares_of(std::size_t candidate) const {
    Row shares{};
    for (const auto& [offer, share] : mixtures_[candidate]) {
      const Row knots = knots_of(candidate, offer);
      for (unsigned knot = 0; knot < 4; ++knot) shares[knot] += share * knots[knot];
    }
    return shares;
  }

  Row terms_of(std::size_t candidate) const {
    Row terms;
    std::copy_n(&node_terms_[4 * candidate], 4, terms.begin());
    return terms;
  }

  void ask(double step, double next_step) {
    std::vector<float> shares;
    for (std::size_t candidate = 0; candidate < mixtures_.size(); ++candidate)
      for (const double share : shares_of(candidate)) shares.push_back(static_cast<float>(share));
    node_terms_ =
        all_samples_.utilities({DualQuery::Kind::step_by_arrival, {step, next_step}, shares});
  }

  /// Of these offers and the empty one. Only an offer's best item need be allowed.
  std::pair<double, Offer> best_offer(std::size_t candidate, const Row& terms,
                                      const std::vector<Offer>& offers) const {
    const Offer nothing;
    const Offer* best = &nothing;
    double most = dot(terms, knots_of(candidate, nothing));
    const double top = *std::max_element(terms.begin(), terms.end());
    if (top - *std::min_element(levels_.begin(), levels_.end()) <= most) return {most, nothing};
    for (const Offer& offer : offers) {
      if ((offer.whole & problem_.allowed[candidate]) == 0) continue;
      const double net = dot(terms, knots_of(candidate, offer)) - offer.cost(levels_);
      if (net > most) std::tie(most, best) = std::pair(net, &offer);
    }
    return {most, *best};
  }

  void update(double step) {
    const std::vector<Offer> offers = offers_at(problem_, worths_, levels_);
    for (std::size_t candidate = 0; candidate < mixtures_.size(); ++candidate)
      improve(candidate, step * all_samples_.appearances[candidate], offers);
    multipliers_ = levels_;
    set_levels(problem_.open);
  }

  void set_levels(ItemSet items) {
    for_each_bit(items, [&](unsigned item) {
      const double overdrawn = used_[item] - static_cast<double>(problem_.budgets[item]);
      levels_[item] = std::max(0.0, multipliers_[item] + penalties_[item] * overdrawn);
    });
  }

  void improve(std::size_t candidate, double stiffness, const std::vector<Offer>& offers) {
    Row slopes = terms_of(candidate);
    const Row shares = shares_of(candidate);
    for (unsigned knot = 0; knot < 4; ++knot) slopes[knot] -= stiffness * shares[knot];
    const auto net = [&](const Held& held) {
      return dot(slopes, knots_of(candidate, held.offer)) - held.offer.cost(levels_);
    };
    std::vector<Held>& mixture = mixtures_[candidate];
    const auto worst =
        std::min_element(mixture.begin(), mixture.end(),
                         [&](const Held& a, const Held& b) { return net(a) < net(b); });
    const std::pair<double, Offer> best = best_offer(candidate, slopes, offers);
    const Offer& offer = best.second;
    const double gain = best.first - net(*worst);
    if (gain <= 1e-9 * stiffness) return;
    Row change = knots_of(candidate, offer);
    const Row before = knots_of(candidate, worst->offer);
    for (unsigned knot = 0; knot < 4; ++knot) change[knot] -= before[knot];
    const ItemSet items = offer.items() | worst->offer.items();
    const auto more_of = [&](unsigned item) { return offer.use(item) - worst->offer.use(item); };
    double curvature = stiffness * dot(change, change);
    for_each_bit(items, [&](unsigned item) {
      curvature += penalties_[item] * more_of(item) * more_of(item);
    });
    const double moved = gain >= curvature * worst->share ? worst->share : gain / curvature;
    for_each_bit(items, [&](unsigned item) { used_[item] += moved * more_of(item); });
    set_levels(items);
    worst->share -= moved;
    if (worst->share <= 0) mixture.erase(worst);
    const auto same = std::find_if(mixture.begin(), mixture.end(), [&](const Held& held) {
      return held.offer.items() == offer.items() && held.offer.worth == offer.worth;
    });
    (same == mixture.end() ? mixture.emplace_back(Held{offer, 0}) : *same).share += moved;
  }

  /// Every seed's node term is its budget's level. What a candidate has beyond is added as it is.
  DualTerms evaluate() const {
    DualTerms dual{all_samples_.utilities({DualQuery::Kind::evaluate_by_arrival, {}, {}}).at(0),
                   {}};
    const std::vector<Offer> offers = offers_at(problem_, worths_, levels_);
    for (std::size_t candidate = 0; candidate < mixtures_.size(); ++candidate)
      dual.sample_terms += best_offer(candidate, terms_of(candidate), offers).first;
    const count most = *std::max_element(problem_.budgets.begin(), problem_.budgets.end());
    for (count seed = 0; seed < most; ++seed)
      dual.node_terms.insert(dual.node_terms.end(), levels_.begin(), levels_.end());
    return dual;
  }

  const DualProblem& problem_;
  const AllSamples& all_samples_;
  FirstSeedWorths worths_;
  /// By candidate.
  std::vector<std::vector<Held>> mixtures_;
  std::vector<double> node_terms_;
  /// By item. A level is the multiplier with the penalty on what is used.
  std::vector<double> multipliers_;
  std::vector<double> levels_;
  std::vector<double> used_;
  std::vector<double> penalties_;
};

}  // namespace

DualTerms minimise_by_first_seed(const DualProblem& problem, const AllSamples& all_samples,
                                 double rough_total) {
  const count seeds = std::accumulate(problem.budgets.begin(), problem.budgets.end(), count{1});
  return FirstSeedDescent(problem, all_samples).run(rough_total / static_cast<double>(seeds));
}

}  // namespace welmax
