// The queries that the dual puts to its samples, with their fields named. A DualQuery carries them
// as a plain list of numbers, so that it can be sent to another machine. Only this file knows which
// number is which.
#pragma once

#include "welmax/certificate/upper_bound.hpp"

namespace welmax {

/// One step on the prices that all of a sample's nodes share.
struct BlindStep {
  static float size_in(const DualQuery& query) { return static_cast<float>(query.settings.at(0)); }
  DualQuery query() const { return {DualQuery::Kind::step_blind, {size}, shares}; }

  double size;
  /// The fractional allocation, by candidate and item.
  std::vector<float> shares;
};

/// One step on the prices that depend on the order of arrival.
struct ArrivalStep {
  static float temperature_in(const DualQuery& query) {
    return static_cast<float>(query.settings.at(0));
  }
  DualQuery query() const { return {DualQuery::Kind::step_by_arrival, {temperature}, odds}; }

  double temperature;
  /// The fractional allocation, as the log-odds that `MemberPrices::advance` takes.
  std::vector<float> odds;
};

/// Asks which buckets of non-candidates have a node term above what the limits charge for it.
struct LeadingNodes {
  static LeadingNodes in(const DualQuery& query) { return {query.settings}; }
  DualQuery query() const { return {DualQuery::Kind::leading_non_candidates, multipliers, {}}; }

  /// The multiplier of each row of the limits, divided by the number of samples.
  std::vector<double> multipliers;
};

/// Asks for the node terms of some buckets of non-candidates.
struct BucketTerms {
  static BucketTerms in(const DualQuery& query) {
    return {{query.settings.begin(), query.settings.end()}};
  }
  DualQuery query() const {
    return {DualQuery::Kind::terms_of_non_candidates, {buckets.begin(), buckets.end()}, {}};
  }

  std::vector<count> buckets;
};

}  // namespace welmax
