// Each arc has a rate, -ln(1 - p), so that an exposed user's rates add up. Its prior mean is a
// factor for its sender times one for its receiver. All three have Gamma priors, and EM alternates
// between sharing out each success among its parents and taking the posterior means.
#pragma once

#include "evidence.hpp"

namespace welmax {

/// For the senders, the receivers and the arcs: how many successes the prior counts for.
using Strengths = std::array<double, 3>;

class RateModel {
 public:
  /// Both `graph` and `evidence` must outlive it.
  RateModel(const Graph& graph, const Evidence& evidence, Context& context);

  /// The likeliest, if all arcs had one.
  double constant_rate() const { return constant_rate_; }
  void fit(const Strengths& strengths, Context& context);
  /// The rates of the arcs into v from these sources, which increase.
  void rates_into(node v, Span<const node> sources, double* rates) const;

 private:
  /// Senders' or receivers' factors. Each is shrunk toward that of the users of about its degree.
  struct Factors {
    explicit Factors(node num_nodes);
    void reset();
    /// From `hits` and `exposures`, which the factors' product with `base` should turn into them.
    void update(double base, double strength, Context& context);

    std::vector<std::uint8_t> degree_class;
    std::vector<float> own;
    /// With the class's.
    std::vector<float> whole;
    /// In whole units, so that threads may add to them in any order.
    std::vector<std::int64_t> hits;
    std::vector<double> exposures;
  };
  struct ArcFit {
    float rate;
    float hits;
  };

  void share_out_successes(Context& context);
  void expose_receivers(Context& context);
  void expose_senders(Context& context);
  double posterior_rate(node u, node v, double hits, double trials) const;
  /// Calls visit(seen arc, its fit) on all threads, each with its own targets.
  template <class Visit>
  void for_each_seen_arc(Context& context, Visit visit);

  const Evidence& evidence_;
  double constant_rate_;
  double base_ = 0;
  double arc_strength_ = 1;
  Factors senders_;
  Factors receivers_;
  /// By part of the evidence.
  std::vector<std::vector<ArcFit>> fits_;
};

}  // namespace welmax
