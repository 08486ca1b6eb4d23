// The data of the dual problem, for which upper_bound.hpp explains prices, sample terms and node
// terms. An item is *in play* if it has a budget or fixed seeds, and *open* if it has a budget.
// A sample's nodes are its *candidates*, and its *other nodes* or *non-candidates*.
#pragma once

#include <cstring>

#include "certificate/nodes/limits.hpp"
#include "diffusion/shortcuts.hpp"
#include "welmax/sampling/candidate_limit.hpp"

namespace welmax {

/// A BoundRequest restricted to the items in play, which are renumbered from 0 in a catalog of
/// their own.
struct DualProblem {
  DualProblem(node num_nodes, const Catalog& whole, const BoundRequest& request);

  bool allows(std::size_t candidate, ItemSet items) const {
    return (items & ~allowed[candidate]) == 0;
  }
  /// Returns the open items that v is eligible for. It need not be a candidate.
  ItemSet allowed_at(node v) const {
    return eligibility.is_limited() ? packed(eligibility.items_for(v), in_play) & open : open;
  }
  ItemSet fixed_at(node v) const { return candidates.picks_out(v) ? fixed[candidates.rank(v)] : 0; }
  /// Whether each sample has a noise world of its own, in place of the average over all.
  bool samples_include_noise() const {
    return draws_noise || !shortcut::merged_samples.applies(catalog) ||
           catalog.behaviour().may_accept_some(open);
  }
  /// Whether v would take up new items in this world. For samples without their own noise, it takes
  /// either all or none.
  bool takes_part(node v, word noise_key) const {
    return !catalog.behaviour().may_decline() ||
           catalog.behaviour().accepted(v, open & ~fixed_at(v), noise_key) != 0;
  }
  /// Returns the candidate that v, which is one, stands for in such a sample. That is `no_node` if
  /// it declines and has no fixed items.
  node candidate_in(node v, word noise_key) const {
    const node rank = candidates.rank(v);
    return takes_part(v, noise_key) ? rank : doubles[rank];
  }
  /// Returns the number of items, rounded up to a multiple of four.
  std::size_t row_width() const { return 4 * ceil_div(catalog.size(), 4); }

  Catalog catalog;
  /// The utility that the dual counts as 1, so that prices suit single precision. It is a power of
  /// two.
  double unit = 1;
  /// The items in play, by their numbers in the whole catalog.
  ItemSet in_play = 0;
  Limits limits;
  bool may_use_order;
  bool draws_noise;
  /// The items with a budget.
  ItemSet open = 0;
  /// The request's candidates, and all its seeds. If seeds may decline, each fixed one also has a
  /// *double*, with a number beyond the graph's nodes. That has the same fixed items and may get no
  /// others, and takes its place in the samples in which it declines.
  NodeIndex candidates;
  /// For each candidate, the rank of its double, or `no_node`.
  std::vector<node> doubles;
  /// For each candidate, these hold its fixed items, its items in the incumbent, and the new items
  /// that it may be given.
  std::vector<ItemSet> fixed;
  std::vector<ItemSet> incumbent;
  std::vector<ItemSet> allowed;
  Eligibility eligibility;
  count size_limit;
  int effort;
  double log_inv_delta;
  double cap;
  CandidateLimit limit;
};

/// A vector of four floats, since prices are handled four at a time.
using Quad = float __attribute__((vector_size(16)));
using WholeQuad = std::int32_t __attribute__((vector_size(16)));
using WideQuad = std::int64_t __attribute__((vector_size(32)));

inline Quad quad_at(const float* first) {
  Quad quad;
  std::memcpy(&quad, first, sizeof quad);
  return quad;
}

inline void add_quad(std::int64_t* sums, const WideQuad& added) {
  WideQuad total;
  std::memcpy(&total, sums, sizeof total);
  total += added;
  std::memcpy(sums, &total, sizeof total);
}

inline void add_to(DualSums& total, const DualSums& part) {
  if (part.size() != total.size()) throw InputError("the pools' answers differ in length");
  for (std::size_t index = 0; index < total.size(); ++index) total[index] += part[index];
}

/// Calls add(part, sums) for every part, in parallel, and returns the `size` sums.
DualSums sum_of_parts(std::size_t parts, std::size_t size, Context& context,
                      const std::function<void(std::size_t, std::int64_t*)>& add);

/// Converts utilities to integer units, so that sums depend neither on the threads nor on the
/// pools. No price strays beyond a few times the highest utility, so each fits in 32 bits.
class Units {
 public:
  static constexpr count max_samples = bit(33);

  /// A unit is a power of two, so that scaling is exact.
  explicit Units(double highest)
      : per_utility_(std::ldexp(1.0, 25 - std::max(std::ilogb(highest), -100))) {}

  /// Converts a value, rounding towards zero.
  std::int64_t near(float value) const { return static_cast<std::int64_t>(value * per_utility_); }
  /// Converts a value, rounding up, so that a bound stays valid.
  std::int64_t at_least(double value) const {
    return static_cast<std::int64_t>(std::ceil(value * per_utility_));
  }
  /// Converts four values, rounding up.
  WholeQuad at_least(Quad values) const {
    return __builtin_convertvector(values * static_cast<float>(per_utility_), WholeQuad) + 1;
  }
  /// Adds `weight` times each of the four values, rounded up, to four sums.
  void add_at_least(std::int64_t* sums, std::int64_t weight, Quad values) const {
    add_quad(sums, weight * __builtin_convertvector(at_least(values), WideQuad));
  }
  double utility(std::int64_t units) const { return static_cast<double>(units) / per_utility_; }

 private:
  double per_utility_;
};

}  // namespace welmax
