// The samples of users who are alike, reduced to their candidates.
// - A *pattern* is the candidates that a sample holds. Equal patterns are kept once, with their
// count.
// - A pattern's *members* are those candidates.
// - A *layer* is the members at one depth. Layers are numbered from the root, without gaps, and the
//   sixteenth takes all deeper members too.
// - A pattern is *unfinished* if its walks stopped at a limit.
#pragma once

#include "distinct_rows.hpp"

namespace welmax {

/// The prices at the nodes that are not candidates. None is negative.
struct PricesElsewhere {
  /// Indexed by pattern * items + item. If `by_layer`, a slot (see SamplePatterns) takes the place
  /// of the pattern.
  std::vector<float> by_item;
  bool by_layer = false;
  /// If there are ceilings, one for each slot, an item's price is at most its slot's ceiling minus
  /// the item's entry in `below_ceilings`.
  std::vector<float> ceilings{};
  std::vector<float> below_ceilings{};
};

/// A candidate in a pattern, with its layer. All members of one layer are nearer to the root than
/// all of the next.
struct Member {
  static constexpr unsigned most_layers = 16;

  /// The layer is in the top four bits, and the candidate's rank is in the others.
  std::uint32_t packed;

  node candidate() const { return packed & ((1U << 28) - 1); }
  unsigned layer() const { return packed >> 28; }
  /// Returns the items that could reach the root from it.
  static ItemSet items() { return ~ItemSet{0}; }
};

/// The non-candidates of a batch of samples. nodes[i] is in sample first + lanes[i].
struct OtherNodes {
  count first;
  Span<const node> nodes;
  const std::uint8_t* lanes;
  /// For each node, the number of its sample's layers that are strictly nearer. This is null if the
  /// order of arrival is not used.
  const std::uint8_t* layers;
};

/// The patterns of a range of samples, sorted by their number of members. Pattern 0 is the samples
/// with no candidate.
struct SamplePatterns : DistinctRows<Member> {
  /// The pattern of the samples that were cut at the size limit. It has no members, and is
  /// unfinished.
  static constexpr std::uint32_t cut_pattern = 1;

  /// Unless `ordered`, every member is in layer 0.
  SamplePatterns(const Network& network, const DualProblem& problem, bool ordered,
                 const SampleRange& range, Context& context);

  /// Whether the pattern's walks stopped at a limit. All items then count as already seeded,
  /// further from the root than every member.
  bool unfinished(std::size_t pattern) const { return stopped[pattern] != 0; }
  /// Returns the items that the pattern is *given*, without paying: those of its fixed seeds, or
  /// all items if it is unfinished.
  ItemSet given(std::size_t pattern, const DualProblem& problem) const {
    ItemSet items = unfinished(pattern) ? problem.catalog.all_items() : 0;
    for (const Member member : members_of(pattern)) items |= problem.fixed[member.candidate()];
    return items;
  }
  /// Returns the pattern's members, by increasing layer.
  Span<const Member> members_of(std::size_t pattern) const { return row(pattern); }

  unsigned layers_of(std::size_t pattern) const {
    return offsets[pattern] == offsets[pattern + 1] ? 0
                                                    : values[offsets[pattern + 1] - 1].layer() + 1;
  }
  /// Returns the index of a *slot*, which holds prices for non-candidates. A pattern has a slot for
  /// each layer, and one for the nodes behind all its members.
  count slot(std::size_t pattern, unsigned layer) const {
    return std::min(offsets[pattern] + layer, offsets[pattern + 1]) + pattern;
  }
  count slots() const { return values.size() + size(); }

  /// For each pattern, 1 if it is unfinished.
  std::vector<std::uint8_t> stopped;
  std::vector<std::uint32_t> pattern_of_sample;
  /// The samples' non-candidates. They are kept if there is room, which spares the last pass from
  /// walking every sample again.
  std::optional<std::vector<OtherNodes>> others;
  std::vector<Arena> others_memory;
};

}  // namespace welmax
