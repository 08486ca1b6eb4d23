#include "packing.hpp"

#include <algorithm>

namespace welmax {
namespace {

/// Rows that share no seed settle in one sweep. Others may need more than this, and go on from
/// there in the next call.
constexpr int most_sweeps = 12;
constexpr int most_row_steps = 60;
/// A row is full if it is within this share of its capacity.
constexpr double full_enough = 1e-4;

}  // namespace

Packing::Packing(const Limits& limits, Multipliers least) : limits_(limits) {
  least.resize(limits.size());
  for (std::size_t row = 0; row < limits.size(); ++row)
    rows_.push_back({limits.capacities()[row], least[row], least[row]});
}

void Packing::add(node v, ItemSet items, bool is_bucket) {
  const bool takes_one = !is_bucket && !limits_.fit_one_node(items);
  if (takes_one) rows_.push_back({1});
  for_each_bit(items, [&](unsigned item) {
    limits_.for_each_use(v, item, [&](std::size_t row, double amount) {
      if (amount > 0) rows_[row].uses.push_back({size(), amount});
    });
    if (takes_one) rows_.back().uses.push_back({size(), 1});
    nodes_.push_back(v);
  });
}

Multipliers Packing::multipliers() const {
  Multipliers own;
  for (const Row& row : Span(rows_.data(), limits_.size())) own.push_back(row.multiplier);
  return own;
}

void Packing::keep_multipliers_above(double share) {
  for (Row& row : Span(rows_.data(), limits_.size()))
    row.least = std::max(row.least, share * row.multiplier);
}

std::vector<double> Packing::nets_of(std::vector<double> values) const {
  for (const Row& row : rows_)
    for (const Use& use : row.uses) values.at(use.seed) -= row.multiplier * use.amount;
  return values;
}

std::vector<node> Packing::nodes_worth(double share, const std::vector<double>& values) const {
  const std::vector<double> nets = nets_of(values);
  std::vector<std::pair<double, node>> ranked;
  for (std::size_t seed = 0; seed < size(); ++seed)
    if (values[seed] > share * (values[seed] - nets[seed]))
      ranked.emplace_back(-nets[seed], nodes_[seed]);
  return in_order(std::move(ranked));
}

std::vector<node> in_order(std::vector<std::pair<double, node>> ranked) {
  std::sort(ranked.begin(), ranked.end());
  std::vector<node> nodes(ranked.size());
  std::transform(ranked.begin(), ranked.end(), nodes.begin(),
                 [](const auto& entry) { return entry.second; });
  return nodes;
}

template <class Fit>
void Packing::sweep(std::vector<double>& nets, Fit fit) {
  bool has_changed = true;
  for (int sweeps = 0; sweeps < most_sweeps && std::exchange(has_changed, false); ++sweeps) {
    for (Row& row : rows_) {
      const double fitted = fit(row);
      const double rise = fitted - row.multiplier;
      if (std::abs(rise) <= 1e-9 * fitted) continue;
      has_changed = true;
      row.multiplier = fitted;
      for (const Use& use : row.uses) nets[use.seed] -= rise * use.amount;
    }
  }
}

std::vector<double> Packing::nearest_shares(const std::vector<double>& values,
                                            const std::vector<double>& step_sizes) {
  std::vector<double> nets = nets_of(values);
  // A row's use falls piecewise linearly as its multiplier rises. So the multiplier is found by
  // Newton's method, with bisection wherever that would leave the bracket.
  sweep(nets, [&](const Row& row) {
    double low = -HUGE_VAL;
    double high = HUGE_VAL;
    double tried = row.multiplier;
    for (int step = 0; step < most_row_steps; ++step) {
      double excess = -row.capacity;
      double slope = 0;
      double emptied_at = tried;
      for (const auto& [seed, amount] : row.uses) {
        const double net = nets[seed] - (tried - row.multiplier) * amount;
        if (net <= 0) continue;
        excess += amount * std::min(net * step_sizes[seed], 1.0);
        slope += net * step_sizes[seed] < 1 ? amount * amount * step_sizes[seed] : 0;
        emptied_at = std::max(emptied_at, tried + net / amount);
      }
      if (std::abs(excess) <= full_enough * row.capacity || (excess < 0 && tried == row.least))
        return tried;
      high = excess > 0 ? std::min(high, emptied_at) : tried;
      low = excess > 0 ? tried : low;
      if (high - low <= 1e-7 * high) break;
      const double next = tried + excess / slope;
      tried = std::max(row.least, low < next && next < high ? next : (low + high) / 2);
    }
    return high;
  });
  for (std::size_t seed = 0; seed < size(); ++seed)
    nets[seed] = std::clamp(nets[seed] * step_sizes[seed], 0.0, 1.0);
  return nets;
}

double Packing::bound(const std::vector<double>& values) {
  std::vector<double> nets = nets_of(values);
  std::vector<std::pair<double, double>> rates;
  // As in a fractional knapsack, a row's best multiplier is the value per unit of the seed that
  // fills it.
  sweep(nets, [&](const Row& row) {
    rates.clear();
    for (const auto& [seed, amount] : row.uses)
      if (const double rate = row.multiplier + nets[seed] / amount; rate > row.least)
        rates.emplace_back(rate, amount);
    std::sort(rates.rbegin(), rates.rend());
    double used = 0;
    for (const auto& [rate, amount] : rates) {
      used += amount;
      if (used >= row.capacity) return rate;
    }
    return row.least;
  });
  double total = 0;
  for (const Row& row : rows_) total += row.multiplier * row.capacity;
  for (const double net : nets_of(values)) total += std::max(0.0, net);
  return total;
}

}  // namespace welmax
