// Selection on shared worlds, among candidates that grow by column generation.
#pragma once

#include <map>

#include "welmax/sampling/shared_world.hpp"

namespace welmax {

/// Shared worlds without what some placed seeds reach. Once those cover the giant part, little is
/// left of a world. `network` must outlive it, and be under the independent cascade.
class ResidualWorlds {
 public:
  /// The seeds are either fixed, or sentinels: new ones that were chosen ahead.
  ResidualWorlds(const Network& network, Span<const node> placed, bool are_sentinels,
                 const Worlds& worlds);

  const Network& network() const { return network_; }
  const Worlds& worlds() const { return worlds_; }
  bool are_sentinels() const { return are_sentinels_; }
  /// The weight of one root, in the sums over a world.
  std::uint32_t unit() const { return unit_; }
  count in_units(double roots) const {
    return static_cast<count>(static_cast<std::int64_t>(roots * unit_));
  }

  /// Calls task(world, thread) on worlds begin to end - 1, each entered with nothing reached.
  /// Returns the weight that the placed seeds reach in them all.
  count for_each(count begin, count end, Context& context,
                 const std::function<void(SharedWorld&, int)>& task);

  /// By node: what it would add to the placed seeds and `seeds`, over worlds begin to end - 1.
  /// A node counts for no more than a few hundred roots in a world, which keeps the cost linear.
  /// With `among`, only those nodes' sums are whole. Last comes all the seeds' own reach.
  Array<count> marginal_reach(Span<const node> seeds, const std::optional<NodeIndex>& among,
                              count begin, count end, Context& context);

 private:
  struct Block {
    Array<word> reached;
    std::array<double, worlds_per_block> users;
  };

  void add_blocks(count first, count end, Context& context);

  const Network& network_;
  std::vector<node> placed_;
  bool are_sentinels_;
  Worlds worlds_;
  std::uint32_t unit_;
  /// The first few are kept, as every step of a selection uses them.
  std::map<count, Block> blocks_;
};

/// The RR sets of all of a world's roots, as far as the candidates go. Roots that the same
/// candidates reach share one weighted set, so a giant part makes one.
struct WorldSets {
  std::shared_ptr<ResidualWorlds> worlds;
  NodeIndex candidates;
};

}  // namespace welmax
