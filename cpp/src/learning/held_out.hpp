// The log loss of predicting, for each exposed user of some cascades, whether it adopts.
#pragma once

#include "evidence.hpp"

namespace welmax {

/// Sets the rates of the arcs into a node from these sources.
using RatesInto = std::function<void(node, Span<const node>, double*)>;

class HeldOut {
 public:
  struct Loss {
    double mean;
    count exposed;
  };

  HeldOut(const Graph& graph, Adoptions adoptions, Context& context)
      : adoptions_(std::move(adoptions)), tried_(arcs_from_adopters(graph, adoptions_, context)) {}

  Loss loss(const RatesInto& rates_into, Context& context) const;

 private:
  Adoptions adoptions_;
  Graph tried_;
};

}  // namespace welmax
