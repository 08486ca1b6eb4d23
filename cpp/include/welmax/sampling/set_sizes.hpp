// How large RR sets are, which decides how to sample.
#pragma once

#include "welmax/sampling/network.hpp"

namespace welmax {

/// Entry 0 counts the sets that meet one of `stops`, and entry b the others that have from 2^(b -
/// 1) to 2^b - 1 nodes. A walk ends at a stop, or with the depth at which it has `limit` nodes.
std::vector<count> set_sizes(const Network& network, Span<const node> stops, count limit,
                             const SampleRange& samples, Context& context);

}  // namespace welmax
