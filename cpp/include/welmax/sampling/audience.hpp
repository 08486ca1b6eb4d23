// The *audience*: how much each user counts towards welfare, and which group it is in. Roots are
// drawn in proportion to their weights, so that every reverse sample counts the same, and a small
// audience costs no accuracy.
#pragma once

#include "welmax/core/context.hpp"
#include "welmax/core/random.hpp"

namespace welmax {

struct AliasSlot;

using Group = std::uint16_t;
inline constexpr Group no_group = 0xffff;

class Audience {
 public:
  /// Makes an audience in which every user has the weight 1.
  explicit Audience(node num_nodes) : size_(num_nodes), total_(num_nodes) {}
  /// Takes a finite weight for each node. None may be negative, and not all may be 0.
  Audience(Span<const double> weights, Context& context);

  count num_nodes() const { return is_uniform() ? size_ : weights_.size(); }
  bool is_uniform() const { return weights_.empty(); }
  double weight(node v) const { return is_uniform() ? 1 : weights_[v]; }
  double total() const { return total_; }

  /// Gives each node a group below `num_groups`, or `no_group`. Estimates are then also made for
  /// each group.
  void set_groups(Array<const Group> groups, Group num_groups);
  void clear_groups() { num_groups_ = 0; }
  Group num_groups() const { return num_groups_; }
  Group group(node v) const { return num_groups_ == 0 ? no_group : groups_[v]; }

  /// Writes the roots of samples first to first + size - 1.
  void draw_roots(const Worlds& worlds, count first, unsigned size, node* roots) const;

 private:
  /// The number of nodes whose weight is not 0.
  node size_ = 0;
  double total_ = 0;
  Array<const double> weights_;
  /// An alias table over those nodes. It is empty if the audience is uniform.
  Array<const AliasSlot> slots_;
  Array<const Group> groups_;
  Group num_groups_ = 0;
};

}  // namespace welmax
