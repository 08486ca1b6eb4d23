// The node terms (see upper_bound.hpp) of the nodes that are not candidates, which are found in a
// last pass over all samples.
//
// On a large graph they are summed in buckets, by the nodes' low bits. No price is negative, so the
// best buckets add up to at least as much as the same number of best nodes. Where nodes differ in
// cost or in quota, each node has a bucket of its own.
#pragma once

#include "certificate/queries.hpp"
#include "patterns.hpp"

namespace welmax {

class NonCandidates {
 public:
  /// Returns the number of buckets, which is a power of two.
  static count buckets_for(node num_nodes, const DualProblem& problem);

  /// One thread's sums, with a row for each bucket and an entry in it for each item.
  struct Table {
    word* row(node v) const { return sums + (v & (buckets - 1)) * items; }

    word* sums;
    count buckets;
    unsigned items;
  };

  NonCandidates(node num_nodes, const DualProblem& problem, count samples, Units units,
                Context& context);

  /// Returns the thread's table, to which it may add prices until `close` is called.
  Table table_of(int thread) {
    return {tables_.get(thread, buckets_ * items_).data(), buckets_, items_};
  }
  /// Adds up the threads' tables, for the two queries below.
  void close();
  /// Sums the prices of samples that are merged, walking them again if their nodes were not
  /// kept.
  void add(const Network& network, const SamplePatterns& patterns, const SampleRange& samples,
           const PricesElsewhere& elsewhere, Context& context);

  /// Returns the buckets that have a node term above its charge at the given multipliers.
  DualSums leading(const LeadingNodes& asked) const;
  /// Returns a row for each of the buckets, with its node term for each item.
  DualSums terms_of(const BucketTerms& asked) const;

 private:
  const DualProblem& problem_;
  unsigned items_;
  count buckets_;
  count samples_;
  Units units_;
  PerThread<Array<word>> tables_;
  Array<word> node_terms_;
};

}  // namespace welmax
