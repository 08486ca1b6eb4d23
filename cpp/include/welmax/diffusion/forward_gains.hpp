// Marginal welfare by forward simulation, for greedyWM (Banerjee, Chen and Lakshmanan, §6.1.2).
//
// Each world's cascade is run once, and for each new seed only the nodes that would hear something
// else choose again. The result is exactly that of running the whole cascade again.
#pragma once

#include "welmax/diffusion/allocation.hpp"
#include "welmax/sampling/network.hpp"

namespace welmax {

/// Returns the mean welfare that seeding one of `nodes` with one of `items` adds to the allocation,
/// over the worlds of `score_forward`. There is a row for each node, with an entry for each item.
std::vector<double> forward_gains(const Network& network, const Catalog& catalog,
                                  const Allocation& allocation, Span<const node> nodes,
                                  ItemSet items, const SampleRange& samples, Context& context);

}  // namespace welmax
