#include "evidence.hpp"

#include <numeric>

#include "core/group_by_key.hpp"

namespace welmax {
namespace {

using Event = Adoptions::Event;

/// With fewer successes than this, their delays may all be equal by chance.
constexpr count least_to_see_rounds = 30;

/// Calls visit(index in `own`, time in `other`) for each cascade that both lists have. It scans
/// `other`, or searches it if it is much the longer.
template <class Visit>
void for_each_shared_cascade(Span<const Event> own, Span<const Event> other,
                             const std::vector<std::uint32_t>& place_in_own, Visit visit) {
  if (other.size() < 16 * own.size()) {
    for (const Event& event : other)
      if (const std::uint32_t place = place_in_own[event.cascade]) visit(place - 1, event.time);
    return;
  }
  const Event* next = other.begin();
  for (std::uint32_t place = 0; place < own.size(); ++place) {
    next = std::partition_point(
        next, other.end(), [&](const Event& event) { return event.cascade < own[place].cascade; });
    if (next != other.end() && next->cascade == own[place].cascade) visit(place, next->time);
  }
}

/// Gathers the evidence target by target, on one thread.
class EvidenceGatherer {
 public:
  EvidenceGatherer(const Graph& tried, const Adoptions& adoptions, Context& context, int thread)
      : tried_(tried),
        adoptions_(adoptions),
        checkpoint_(context, thread),
        place_in_own_(adoptions.num_cascades()) {}

  void add_target(node v, EvidencePart& part) {
    const Span<const Event> own = adoptions_.of(v);
    if (own.empty()) return;
    parents_.resize(std::max(parents_.size(), own.size()));
    for (std::uint32_t place = 0; place < own.size(); ++place)
      place_in_own_[own[place].cascade] = place + 1;
    for (count arc = tried_.offsets[v]; arc < tried_.offsets[v + 1]; ++arc) {
      checkpoint_.step();
      add_arc(tried_.sources[arc], v, part);
    }
    for (std::uint32_t place = 0; place < own.size(); ++place) {
      place_in_own_[own[place].cascade] = 0;
      if (parents_[place].empty()) {
        part.starters.push_back({own[place].cascade, v});
      } else {
        add_success(parents_[place], own[place].time, part);
      }
    }
  }

 private:
  struct Parent {
    std::uint32_t arc;
    double time;
  };

  void add_arc(node u, node v, EvidencePart& part) {
    const Span<const Event> own = adoptions_.of(v);
    auto trials = static_cast<std::uint32_t>(adoptions_.of(u).size());
    bool is_seen = false;
    for_each_shared_cascade(own, adoptions_.of(u), place_in_own_, [&](auto place, double time) {
      is_seen = true;
      if (time < own[place].time) {
        parents_[place].push_back({static_cast<std::uint32_t>(part.arcs.size()), time});
      } else {
        --trials;
      }
    });
    if (is_seen) part.arcs.push_back({u, v, trials});
  }

  static void add_success(std::vector<Parent>& parents, double time, EvidencePart& part) {
    if (part.parents.size() + parents.size() >= bit(32))
      throw MemoryLimitError("the log has too many exposures; learn from some of its cascades");
    double latest = -HUGE_VAL;
    for (const Parent& parent : parents) latest = std::max(latest, parent.time);
    const auto add = [&](bool are_latest) {
      for (const Parent& parent : parents)
        if ((parent.time == latest) == are_latest) part.parents.push_back(parent.arc);
      return static_cast<std::uint32_t>(part.parents.size());
    };
    const std::uint32_t end_of_latest = add(true);
    part.successes.push_back({end_of_latest, add(false)});
    part.shortest_delay = std::min(part.shortest_delay, time - latest);
    part.longest_delay = std::max(part.longest_delay, time - latest);
    parents.clear();
  }

  const Graph& tried_;
  const Adoptions& adoptions_;
  PeriodicCheckpoint checkpoint_;
  /// For each cascade, 1 + its index among the target's events, or 0.
  std::vector<std::uint32_t> place_in_own_;
  /// The parents of each of the target's events.
  std::vector<std::vector<Parent>> parents_;
};

}  // namespace

Adoptions::Adoptions(const CascadeLog& log, const std::vector<bool>& is_kept, node num_nodes,
                     Context& context)
    : offsets_(count{num_nodes} + 1), num_cascades_(is_kept.size()) {
  PeriodicCheckpoint checkpoint(context);
  const Array<count> listed(count{num_nodes} + 2);
  const auto room = [&](count size) { return (events_ = Array<Event>(size)).data(); };
  group_by_key(listed, room, [&](auto add) {
    for (std::size_t event = 0; event < log.users.size(); ++event, checkpoint.step())
      if (is_kept[log.cascades[event]])
        add(log.users[event], Event{log.cascades[event], log.times[event]});
  });
  context.parallel_ranges(num_nodes, node_grain, [&](count begin, count end, int) {
    for (count user = begin; user < end; ++user)
      std::sort(events_.data() + listed[user], events_.data() + listed[user + 1],
                [](Event one, Event other) {
                  return std::pair(one.cascade, one.time) < std::pair(other.cascade, other.time);
                });
  });
  count kept = 0;
  for (node user = 0; user < num_nodes; offsets_[++user] = kept) {
    checkpoint.step();
    for (count event = listed[user]; event < listed[user + 1]; ++event)
      if (kept == offsets_[user] || events_[kept - 1].cascade != events_[event].cascade)
        events_[kept++] = events_[event];
  }
}

Graph arcs_from_adopters(const Graph& graph, const Adoptions& adoptions, Context& context) {
  std::vector<bool> adopts(graph.num_nodes());
  for (node u = 0; u < graph.num_nodes(); ++u) adopts[u] = !adoptions.of(u).empty();
  const auto for_each_kept_arc = [&](auto visit) {
    for_each_row_range(graph, context, [&](count begin, count end, int) {
      for (count v = begin; v < end; ++v) {
        count kept = 0;
        for (count arc = graph.offsets[v]; arc < graph.offsets[v + 1]; ++arc)
          if (adopts[graph.sources[arc]]) visit(graph.sources[arc], v, kept++);
      }
    });
  };
  const Array<count> offsets(graph.offsets.size());
  for_each_kept_arc([&](node, count v, count) { ++offsets[v + 1]; });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  const Array<node> sources(offsets[graph.num_nodes()]);
  for_each_kept_arc([&](node u, count v, count place) { sources[offsets[v] + place] = u; });
  return {offsets, sources, ProbabilityRule::constant, 0, {}};
}

Evidence::Evidence(const Graph& graph, Adoptions kept, Context& context)
    : adoptions(std::move(kept)),
      tried(arcs_from_adopters(graph, adoptions, context)),
      tried_by_source(transposed(tried, context)),
      parts(ceil_div(graph.num_nodes(), node_grain)) {
  PerThread<EvidenceGatherer> gatherers(context);
  std::atomic<count> bytes{8 * tried.num_arcs() + 16 * adoptions.size()};
  for_each_row_range(tried, context, [&](count begin, count end, int thread) {
    EvidencePart& part = parts[begin / node_grain];
    for (auto v = static_cast<node>(begin); v < end; ++v)
      gatherers.get(thread, tried, adoptions, context, thread).add_target(v, part);
    // Fitting adds eight bytes for each arc.
    context.require_memory(bytes += 20 * part.arcs.capacity() + 4 * part.parents.capacity(),
                           "the log's exposures", "learn from some of its cascades");
  });
  for (node u = 0; u < graph.num_nodes(); ++u)
    trials += adoptions.of(u).size() * tried_by_source.in_degree(u);
  double shortest = HUGE_VAL;
  double longest = 0;
  for (const EvidencePart& part : parts) {
    context.checkpoint(0);
    for (const SeenArc& arc : part.arcs) trials -= adoptions.of(arc.source).size() - arc.trials;
    successes += part.successes.size();
    shortest = std::min(shortest, part.shortest_delay);
    longest = std::max(longest, part.longest_delay);
  }
  is_in_rounds = successes >= least_to_see_rounds && longest <= shortest * (1 + 1e-9);
}

}  // namespace welmax
