// The .wmg format: a graph's arrays as they lie in memory, so that a mapped file is used in place.
//
// The format is little-endian. Version 2 only adds the probability rules 3 and 4, and a graph under
// any other rule is still saved as version 1. The header is:
//
//   0-7      89 57 4D 47 0D 0A 1A 0A
//   8-11     The version
//   12-15    The probability rule: 0 for weighted cascade, 1 for a constant, 2 for one value per
//            arc, 3 for trivalency, and 4 for the trivalency of the graph with every arc turned
//            round
//   16-23    The constant, as a double
//   24-79    The lengths of the seven sections, in bytes
//   80-135   The checksums of the seven sections
//   136-143  The checksum of bytes 0-135
//
// The sections start at byte 192, and each is padded with zeros to a multiple of 64 bytes:
//
//   1. The notes, as lines of UTF-8. A line may begin with its topic in square brackets, such as
//      [assumed], and a space.
//   2. n + 1 offsets (uint64), for n nodes. The arcs into node v run from offsets[v] up to
//      offsets[v + 1].
//   3. The arcs' sources (uint32), in increasing order within each node.
//   4. The arcs' probabilities (double), under rule 2 only.
//   5. The integer labels (int64), in increasing order. They name the first nodes.
//   6. Where each text label ends in section 7 (uint64). The text labels name the other nodes, in
//      byte order.
//   7. The text labels, in UTF-8.
//
// Trivalency and the checksums both use the function draw, in which mix is SplitMix64's finaliser
// and all arithmetic is modulo 2^64:
//
//   draw(key, i) = mix(key + (i + 1) × 0x9E3779B97F4A7C15)
//
// Under trivalency, let h be the upper 32 bits of draw(draw(0, v), u). The arc from node number u
// to node number v has the probability 0.1, 0.01 or 0.001 when ⌊3h / 2^32⌋ is 0, 1 or 2.
//
// A checksum is the sum of draw(w[k], k) over the 8-byte words w[k], with the last word padded with
// zeros.
#pragma once

#include <string>

#include "welmax/graph/graph.hpp"
#include "welmax/graph/labels.hpp"

namespace welmax {

struct LabelledGraph {
  Graph graph;
  Labels labels;
  /// UTF-8 lines that say how the graph was loaded.
  std::string notes;
};

/// Passes the bytes of the file to `write`, in order.
void save_graph(const LabelledGraph& saved, const std::function<void(Span<const char>)>& write,
                Context& context);

/// A .wmg file that is read in place. The constructor checks only the header, the sizes and the
/// notes, so it is fast. The arrays must not be read until `verify` has passed, which reads the
/// whole file once.
class SavedGraph {
 public:
  /// `bytes` must be aligned to 8.
  explicit SavedGraph(Array<const char> bytes);

  const LabelledGraph& contents() const { return contents_; }
  /// Throws InputError if a checksum fails, or if an arc, a probability or a label is invalid.
  void verify(Context& context) const;

 private:
  Array<const char> bytes_;
  LabelledGraph contents_;
};

}  // namespace welmax
