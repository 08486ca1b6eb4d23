// A sketch is a sample's nodes with all the live arcs among them. Nothing else can affect what
// its root adopts, so running the diffusion inside it gives the root's exact bundle.
#pragma once

#include "welmax/sampling/reverse_walk.hpp"

namespace welmax {

/// Nodes are numbered locally, by increasing distance to the root, which is 0.
struct Sketch {
  node size;
  /// Local node u tells targets[offsets[u]] to targets[offsets[u + 1] - 1].
  const std::uint32_t* offsets;
  const node* targets;

  Span<const node> told_by(node u) const {
    return {targets + offsets[u], offsets[u + 1] - offsets[u]};
  }
};

/// Cuts sketches out of a walk that kept its arcs.
class SketchCutter {
 public:
  /// Sorts the walk by lane.
  void load(const ReverseWalk& walk);

  /// Valid until the next `load`.
  Sketch cut(unsigned lane) const;
  /// The graph's number for each of the sketch's nodes.
  Span<const node> nodes(unsigned lane) const {
    return {&nodes_[starts_[lane]], starts_[lane + 1] - starts_[lane]};
  }

 private:
  /// Where each lane starts in `nodes_`.
  std::array<std::uint32_t, max_lanes + 1> starts_{};
  std::vector<node> nodes_;
  /// Where each visit stands in `nodes_`.
  std::vector<std::uint32_t> places_;
  std::vector<std::uint32_t> offsets_;
  std::vector<node> targets_;
};

}  // namespace welmax
