// Counter-based randomness: every draw is a pure function of a key and an index, so a sample can
// be made again on any thread or machine. The mixer is SplitMix64's (Steele, Lea and Flood, 2014).
#pragma once

#include "welmax/core/types.hpp"

namespace welmax {

/// SplitMix64's increment, which is 2^64 divided by the golden ratio.
inline constexpr word golden_step = 0x9e3779b97f4a7c15ULL;

/// Scrambles 64 bits, one to one.
constexpr word mix(word bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL;
  return bits ^ (bits >> 31);
}

/// Returns the random word number `index` under `key`. That can serve as the key of further draws.
constexpr word draw(word key, word index) { return mix(key + (index + 1) * golden_step); }

/// Returns a whole number in [0, bound), made from the upper half of `bits`.
constexpr std::uint32_t below(word bits, std::uint32_t bound) {
  return static_cast<std::uint32_t>(((bits >> 32) * bound) >> 32);
}

/// Returns a real number strictly between 0 and 1, made from the upper 52 bits.
constexpr double unit_interval(word bits) {
  return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52;
}

/// An endless sequence of independent worlds, numbered from 0. A *world* settles all chance in
/// advance: which arcs are live, and each item's noise. A *sample* is a world together with a
/// random node, its *root*. Different streams are independent.
class Worlds {
 public:
  Worlds(word seed, word stream) : key_(draw(draw(0, seed), stream)) {}

  /// Returns these worlds with roots that take turns: any run of samples has each node about
  /// equally often. Each root is still uniform, and sums vary less. But the samples are no longer
  /// independent, so they must not be used for an interval or a bound.
  Worlds with_even_roots() const {
    Worlds other = *this;
    other.has_even_roots_ = true;
    return other;
  }

  /// Returns the key under which node v's live arcs are made from `draw(key, v)`.
  word arc_key(count sample) const { return draw(key_, 3 * sample); }
  /// Returns the key under which item i's noise is made from `draw(key, i)`.
  word noise_key(count sample) const { return draw(key_, 3 * sample + 1); }

  /// Returns the sample's root, chosen uniformly.
  node root(count sample, node num_nodes) const {
    // All 64 bits take part: 32 would favour some nodes by 1% on a graph of 40 million.
    const word bits = has_even_roots_ ? key_ + sample * golden_step : draw(key_, 3 * sample + 2);
    const word carry = ((bits & 0xffffffffULL) * num_nodes) >> 32;
    return static_cast<node>(((bits >> 32) * num_nodes + carry) >> 32);
  }

  /// Returns random bits for a second choice about the root, such as the coin of an alias table.
  /// They are independent of the noise, since no item has the index 64.
  word root_coin(count sample) const { return draw(noise_key(sample), 64); }

 private:
  word key_;
  bool has_even_roots_ = false;
};

/// Samples begin to end - 1 of a stream.
struct SampleRange {
  Worlds worlds;
  count begin;
  count end;
};

}  // namespace welmax
