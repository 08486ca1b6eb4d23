// The prices and one fractional allocation take turns. The prices move toward what the
// allocation supplies, and the allocation, by a proximal step, toward the largest node terms.
#include "node_terms.hpp"
#include "queries.hpp"

namespace welmax {
namespace {

/// A price is shared by several candidates, so each must answer it more gently than if alone.
/// In a close community hundreds share every price, and would else swing together without end.
constexpr double least_stiffness = 3;
constexpr double stiffness_per_member = 0.2;
/// As shares of an item's scale: enough to cross its range, and then to settle.
constexpr double first_shared_step = 0.2;
constexpr double last_shared_step = 0.004;

/// One item's next shares, given the candidates' node terms. Both are in rows of the same width.
class ItemShares {
 public:
  ItemShares(const DualProblem& problem, const AllSamples& all_samples, unsigned item, double step,
             const std::vector<double>& node_terms, const std::vector<float>& shares)
      : item_(item),
        width_(problem.row_width()),
        budget_(problem.budgets[item]),
        tops_(problem.candidates.size()),
        gives_(tops_),
        costs_(tops_) {
    const double scale =
        std::max(all_samples.scales.scales[item], 1e-9 * all_samples.scales.highest);
    for (std::size_t candidate = 0; candidate < tops_.size(); ++candidate) {
      if ((problem.allowed[candidate] & bit(item)) == 0) continue;
      const double stiffness =
          std::max(least_stiffness, stiffness_per_member * all_samples.company[candidate]);
      gives_[candidate] = 1 / (stiffness * step * scale * all_samples.appearances[candidate]);
      tops_[candidate] = shares[candidate * width_ + item] / gives_[candidate] +
                         node_terms[candidate * width_ + item];
      costs_[candidate] = problem.cost_of(candidate, item);
    }
  }

  /// Sets the multiplier of its purse, and the level of its budget that goes with that. Returns
  /// what the shares then cost.
  double spend_at(double multiplier) {
    multiplier_ = multiplier;
    const auto seeds_used = [&](double level) {
      double total = 0;
      for (std::size_t candidate = 0; candidate < tops_.size(); ++candidate)
        total += share(candidate, level);
      return total;
    };
    level_ = budget_multiplier(budget_, *std::max_element(tops_.begin(), tops_.end()), seeds_used);
    double spent = 0;
    for (std::size_t candidate = 0; candidate < tops_.size(); ++candidate)
      spent += costs_[candidate] * share(candidate, level_);
    return spent;
  }

  void write(std::vector<float>& shares) const {
    for (std::size_t candidate = 0; candidate < tops_.size(); ++candidate)
      shares[candidate * width_ + item_] = static_cast<float>(share(candidate, level_));
  }

 private:
  double share(std::size_t candidate, double level) const {
    return std::clamp(
        (tops_[candidate] - level - multiplier_ * costs_[candidate]) * gives_[candidate], 0.0, 1.0);
  }

  unsigned item_;
  std::size_t width_;
  count budget_;
  /// By candidate.
  std::vector<double> tops_;
  std::vector<double> gives_;
  std::vector<double> costs_;
  double multiplier_ = 0;
  double level_ = 0;
};

/// Items whose shares are found together: those of a purse, or one that has none.
struct Block {
  ItemSet items;
  double multiplier = 1;
};

std::vector<Block> blocks_of(const DualProblem& problem) {
  std::vector<Block> blocks;
  ItemSet left = problem.open;
  for (const ItemSet items : problem.purses) left &= ~blocks.emplace_back(Block{items}).items;
  for_each_bit(left, [&](unsigned item) { blocks.push_back({bit(item)}); });
  return blocks;
}

}  // namespace

DualTerms minimise_shared(const DualProblem& problem, const AllSamples& all_samples, int rounds,
                          Context& context) {
  const std::size_t width = problem.row_width();
  SharedStep next{0, {}};
  next.shares.resize(problem.candidates.size() * width);
  for (std::size_t candidate = 0; candidate < problem.candidates.size(); ++candidate)
    for_each_bit(problem.incumbent[candidate],
                 [&](unsigned item) { next.shares[candidate * width + item] = 1; });
  all_samples.utilities(next.query());
  std::vector<Block> blocks = blocks_of(problem);
  for (int round = 0; round < rounds; ++round) {
    const double step = next.size = step_size(round, rounds, first_shared_step, last_shared_step);
    const std::vector<double> node_terms = all_samples.utilities(next.query());
    const auto update = [&](count index, int) {
      Block& block = blocks[index];
      std::vector<ItemShares> items;
      for_each_bit(block.items, [&](unsigned item) {
        items.emplace_back(problem, all_samples, item, step, node_terms, next.shares);
      });
      const auto spent = [&](double multiplier) {
        double total = 0;
        for (ItemShares& item : items) total += item.spend_at(multiplier);
        return total;
      };
      if (spent(0) > 1) spent(block.multiplier = purse_multiplier(1, 0, block.multiplier, spent));
      for (const ItemShares& item : items) item.write(next.shares);
    };
    context.parallel_for(blocks.size(), update, node_terms.size() < 20000);
  }
  DualTerms dual{0, all_samples.utilities({DualQuery::Kind::evaluate_shared, {}, {}})};
  dual.sample_terms = dual.node_terms.back();
  dual.node_terms.pop_back();
  for (std::size_t entry = 0; entry < dual.node_terms.size(); ++entry)
    dual.costs.push_back(problem.cost_of(entry / problem.catalog.size(),
                                         static_cast<unsigned>(entry % problem.catalog.size())));
  return dual;
}

}  // namespace welmax
