// Finds the fractional allocation for member prices (see member_prices.hpp), by entropic mirror
// ascent. An offer's logit at a candidate is the sum, over the rounds, of its node terms less its
// charges, per sample that holds the candidate. The temperature falls from round to round, so that
// the patterns' soft choices end as their best ones.
#include <numeric>

#include "certificate/nodes/node_terms.hpp"
#include "certificate/queries.hpp"
#include "soft_allocation.hpp"

namespace welmax {
namespace {

/// Each round is a pass over the samples. Twice as many lower the bound by only 0.2%.
constexpr int usual_rounds = 28;
/// The temperatures are shares of the highest utility.
constexpr double first_temperature = 0.1;
constexpr double last_temperature = 0.0007;
/// At first, the incumbent's options lead the others by twice this share of the highest utility.
constexpr double head_start = 0.2;
/// The share of a round's net that goes into a logit. The rounds oscillate ever more widely unless
/// (2 + 3 * pace) times the `overshoot` of ChainPrices is well under 4.
constexpr double pace = 0.25;

double dot(const OptionRow& first, const OptionRow& second) {
  return std::inner_product(first.begin(), first.end(), second.begin(), 0.0);
}

/// Accumulates temperature * ln(the sum of share * exp(logit / temperature)), one term at a time.
class SoftSum {
 public:
  void add(double logit, double share, double temperature) {
    if (share < 1e-9 || logit < top_ - 20 * temperature) return;
    if (logit > top_) total_ *= std::exp((std::exchange(top_, logit) - logit) / temperature);
    total_ += share * std::exp((logit - top_) / temperature);
  }
  double value(double temperature) const { return top_ + temperature * std::log(total_); }

 private:
  double top_ = -HUGE_VAL;
  double total_ = 0;
};

class MirrorAscent {
 public:
  MirrorAscent(const DualProblem& problem, const Offers& offers, const AllSamples& all_samples)
      : problem_(problem),
        offers_(offers),
        all_samples_(all_samples),
        highest_(all_samples.scales.highest),
        multipliers_(problem.limits.size()),
        charged_(multipliers_) {
    for (std::size_t candidate = 0; candidate < problem.candidates.size(); ++candidate) {
      OptionRow& earned = earned_.emplace_back(offers.first_options(candidate));
      for (double& share : earned) share = (2 * share - 1) * head_start * highest_;
      allocation_.step_sizes.push_back(pace / std::max(1.0, all_samples.appearances[candidate]));
    }
    allocation_.temperature = first_temperature * highest_;
    set_logits();
  }

  DualTerms run(Context& context) {
    const int rounds = usual_rounds * (1 + problem_.effort) / 2;
    for (int round = 0; round < rounds; ++round) {
      context.checkpoint(0);
      context.require_memory(8 * allocation_.logits.size(), "the certificate",
                             "smaller budgets need less");
      std::vector<double> terms =
          all_samples_.utilities(ArrivalStep{allocation_.temperature, odds()}.query());
      cool(std::pow(last_temperature / first_temperature, 1.0 / (rounds - 1)));
      earn(std::move(terms));
      set_logits();
      fit_multipliers(problem_, allocation_, multipliers_);
    }
    return evaluate();
  }

 private:
  OptionRow terms_of(std::size_t candidate) const {
    OptionRow terms;
    std::copy_n(&node_terms_[max_options * candidate], max_options, terms.begin());
    return terms;
  }

  /// Lowers the temperature, and shrinks the logits with it, so that the allocation stays as it is.
  void cool(double factor) {
    allocation_.temperature *= factor;
    for (OptionRow& earned : earned_)
      for (double& entry : earned) entry *= factor;
    for (std::size_t limit = 0; limit < charged_.size(); ++limit)
      charged_[limit] = factor * (charged_[limit] + multipliers_[limit]);
  }

  /// Adds this round's node terms to the logits, extrapolated one step further. That damps the
  /// oscillation between the terms and the allocation, which would otherwise grow where many
  /// candidates share their samples.
  void earn(std::vector<double> terms) {
    const std::vector<double>& before = node_terms_.empty() ? terms : node_terms_;
    for (std::size_t entry = 0; entry < terms.size(); ++entry)
      earned_[entry / max_options][entry % max_options] +=
          allocation_.step_sizes[entry / max_options] * (2 * terms[entry] - before[entry]);
    node_terms_ = std::move(terms);
  }

  /// Sets the logits from all earnings and charges so far, except this round's charges.
  void set_logits() {
    allocation_.offers = offers_.at(multipliers_);
    Charges charges(problem_, allocation_.offers, charged_);
    allocation_.logits.clear();
    for (std::size_t candidate = 0; candidate < earned_.size(); ++candidate) {
      const double* charge = charges.at(candidate).data();
      for (const Offer& offer : allocation_.offers) {
        const std::optional<OptionRow> options = offers_.options(candidate, offer);
        const double paid = allocation_.step_sizes[candidate] * *charge++;
        allocation_.logits.push_back(options ? dot(*options, earned_[candidate]) - paid
                                             : -HUGE_VAL);
      }
    }
  }

  /// Returns the log-odds of the current allocation, as `MemberPrices::advance` takes them. They
  /// are capped at twice the highest utility, since no option need lag by more than a root can get.
  std::vector<float> odds() const {
    const double temperature = allocation_.temperature;
    Charges charges(problem_, allocation_.offers, multipliers_);
    std::vector<float> odds;
    const double* logit = allocation_.logits.data();
    for (std::size_t candidate = 0; candidate < earned_.size(); ++candidate) {
      const double* charge = charges.at(candidate).data();
      std::array<SoftSum, max_options> seeded;
      SoftSum unseeded;
      for (const Offer& offer : allocation_.offers) {
        const double net = *logit++ - allocation_.step_sizes[candidate] * *charge++;
        const std::optional<OptionRow> options = offers_.options(candidate, offer);
        if (!options) continue;
        for (unsigned option = 0; option < max_options; ++option)
          seeded[option].add(net, (*options)[option], temperature);
        unseeded.add(net, 1 - dot(*options, {1, 1, 1, 1}), temperature);
      }
      double top = unseeded.value(temperature);
      for (const SoftSum& sum : seeded) top = std::max(top, sum.value(temperature));
      const auto lag = [&](const SoftSum& sum) {
        return std::min(top - sum.value(temperature), 2 * highest_);
      };
      for (const SoftSum& sum : seeded)
        odds.push_back(static_cast<float>(lag(unseeded) - lag(sum)));
    }
    return odds;
  }

  /// Returns the dual at the final prices. Each candidate's best net at the current multipliers is
  /// added to the sample terms as a constant, which stays valid only if the multipliers never fall.
  DualTerms evaluate() const {
    DualTerms dual{all_samples_.utilities({DualQuery::Kind::evaluate_by_arrival, {}, {}}).at(0),
                   Packing(problem_.limits, multipliers_)};
    const std::vector<Offer> offers = offers_.at(multipliers_);
    Charges charges(problem_, offers, multipliers_);
    for (std::size_t candidate = 0; candidate < earned_.size(); ++candidate) {
      const std::vector<double>& charge = charges.at(candidate);
      double best = -HUGE_VAL;
      for (std::size_t offer = 0; offer < offers.size(); ++offer)
        if (const std::optional<OptionRow> options = offers_.options(candidate, offers[offer]))
          best = std::max(best, dot(*options, terms_of(candidate)) - charge[offer]);
      dual.sample_terms += best;
    }
    return dual;
  }

  const DualProblem& problem_;
  const Offers& offers_;
  const AllSamples& all_samples_;
  double highest_;
  /// This round's multipliers, and their discounted sum over the earlier rounds.
  Multipliers multipliers_;
  Multipliers charged_;
  /// For each candidate, what each option has earned per sample, summed over the rounds.
  std::vector<OptionRow> earned_;
  SoftAllocation allocation_{};
  std::vector<double> node_terms_;
};

}  // namespace

DualTerms minimise_by_arrival(const DualProblem& problem, const Offers& offers,
                              const AllSamples& all_samples, Context& context) {
  return MirrorAscent(problem, offers, all_samples).run(context);
}

}  // namespace welmax
