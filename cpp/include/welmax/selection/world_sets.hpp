// Seed selection on shared worlds (see shared_world.hpp). ResidualWorlds estimates every node's
// marginal reach, from which the caller picks candidates. WorldSets then gives the reverse
// reachable (RR) sets of all a world's roots, restricted to those candidates, for greedy to cover.
#pragma once

#include <map>

#include "welmax/diffusion/behaviour.hpp"
#include "welmax/sampling/shared_world.hpp"

namespace welmax {

/// Shared worlds without the nodes that some placed seeds reach. Once those cover the giant part,
/// little is left of a world. `network` must outlive this, and be under the independent cascade.
class ResidualWorlds {
 public:
  /// The `placed` seeds are either fixed seeds or sentinels, which are new seeds that were chosen
  /// ahead.
  ResidualWorlds(const Network& network, Span<const node> placed, bool are_sentinels,
                 const Worlds& worlds);

  const Network& network() const { return network_; }
  const Worlds& worlds() const { return worlds_; }
  bool are_sentinels() const { return are_sentinels_; }
  /// Returns the integer weight of one root, in sums over a world.
  std::uint32_t unit() const { return unit_; }
  count in_units(double roots) const {
    return static_cast<count>(static_cast<std::int64_t>(roots * unit_));
  }

  /// Calls task(world, thread) on worlds begin to end - 1, each entered with nothing reached.
  /// Returns the weight that the placed seeds reach in them all.
  count for_each(count begin, count end, Context& context,
                 const std::function<void(SharedWorld&, int)>& task);

  /// Returns, for each node, the reach that it would add to the placed seeds and `seeds`, summed
  /// over worlds begin to end - 1. The search from a node is cut at a few hundred visits, which
  /// keeps the cost linear. With `among`, only those nodes' sums are complete. One more entry at
  /// the end holds the reach of all the seeds themselves.
  Array<count> marginal_reach(Span<const node> seeds, const std::optional<NodeIndex>& among,
                              count begin, count end, Context& context);

 private:
  /// What the placed seeds reach in 64 worlds, as a ReachBlock gives it.
  struct Block {
    Array<word> reached;
    std::array<double, worlds_per_block> users;
    /// The worlds that have been drawn, which are all unless that is done one by one.
    word drawn = ~word{0};
  };

  /// These two find what the placed seeds reach, in some blocks or in some single worlds.
  void add_blocks(count first, count end, Context& context);
  void add_worlds(count begin, count end, PerThread<SharedWorld>& shared, Context& context);

  const Network& network_;
  std::vector<node> placed_;
  bool are_sentinels_;
  Worlds worlds_;
  std::uint32_t unit_;
  /// The blocks by their numbers. The first few are kept, since every step of a selection uses
  /// them.
  std::map<count, Block> blocks_;
};

/// The RR sets of all of a world's roots, restricted to the candidates. Roots that the same
/// candidates reach mostly share one weighted set, so a giant part makes only one.
struct WorldSets {
  std::shared_ptr<ResidualWorlds> worlds;
  NodeIndex candidates;
  /// A set holds only the candidates that would take this up, which is drawn afresh for each set.
  Invitation invitation{};
};

}  // namespace welmax
