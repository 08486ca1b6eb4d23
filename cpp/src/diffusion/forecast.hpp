// Simulates single campaigns, and keeps each one's outcome. Unlike the estimators, this draws the
// noise without importance sampling, so that the outcomes vary as those of real campaigns do.
#pragma once

#include "welmax/diffusion/estimators.hpp"

namespace welmax {

struct Campaigns {
  /// A row for each campaign: its welfare, its reach, the payoffs lost on free samples, and each
  /// item's adopters.
  std::vector<double> outcomes;
  /// A row for each seeded item, with the number of campaigns in which each user adopted it.
  std::vector<std::uint32_t> adoptions;
  /// The number of nodes that were told of anything, summed over all campaigns.
  count work = 0;
};

/// Runs one campaign for each sample. There must be fewer than 2^32 samples.
Campaigns run_campaigns(const Network& network, const Catalog& catalog,
                        const Allocation& allocation, const SampleRange& samples, Context& context);

}  // namespace welmax
