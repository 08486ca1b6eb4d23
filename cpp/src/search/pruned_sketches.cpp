#include "welmax/search/pruned_sketches.hpp"

namespace welmax {
namespace {

/// One thread's walks.
class Pruner {
 public:
  Pruner(const Upstream& upstream, const NodeIndex& candidates, const CandidateLimit& limit,
         Context& context, int thread)
      : alone(candidates.size()),
        candidates_(candidates),
        limit_(limit),
        walk_(upstream, context, thread, true) {}

  /// Returns the bytes that it has added.
  count draw(const Worlds& worlds, count begin, count end, Arena& arena,
             std::vector<PrunedSketch>& kept) {
    bytes_ = 0;
    walk_.for_each_batch(begin, end, [&](count first, unsigned size) {
      for (unsigned lane = 0; lane < size; ++lane) visits_[lane].clear();
      std::array<CandidateLimit::Met, max_lanes> met{};
      walk_.run(worlds, first, size, candidates_, [&](unsigned lane, node v, unsigned depth) {
        if (limit_.is_reached(met[lane])) return true;
        visits_[lane].push_back({candidates_.rank(v), 0, depth});
        return limit_.add(met[lane], candidates_.rank(v));
      });
      cutter_.load(walk_);
      for (unsigned lane = 0; lane < size; ++lane) {
        if (visits_[lane].size() == 1) ++alone[visits_[lane][0].candidate];
        if (visits_[lane].size() > 1) kept.push_back(prune(first + lane, lane, arena));
      }
    });
    return bytes_;
  }

  std::vector<count> alone;

 private:
  PrunedSketch prune(count sample, unsigned lane, Arena& arena) {
    const Sketch whole = cutter_.cut(lane);
    const Span<const node> nodes = cutter_.nodes(lane);
    std::vector<CandidateVisit>& visits = visits_[lane];
    renumbered_.assign(whole.size, no_node);
    order_.clear();
    const auto number = [&](node old) {
      if (renumbered_[old] == no_node) {
        renumbered_[old] = static_cast<node>(order_.size());
        order_.push_back(old);
      }
      return renumbered_[old];
    };
    number(0);
    // The walk met the candidates in the order in which the sketch numbers them.
    node old = 0;
    for (CandidateVisit& visit : visits) {
      while (nodes[old] != candidates_.members()[visit.candidate]) ++old;
      visit.local = number(old);
    }
    offsets_.assign(1, 0);
    targets_.clear();
    for (std::size_t next = 0; next < order_.size(); ++next) {
      // The root's own arcs stay: what it passes on can free an item that then comes back to it.
      node previous = order_[next];
      for (const node v : whole.told_by(order_[next]))
        if (v != order_[next] && v != std::exchange(previous, v)) targets_.push_back(number(v));
      offsets_.push_back(static_cast<std::uint32_t>(targets_.size()));
    }
    // The search adds 40 bytes for each sketch and 12 for each visit.
    bytes_ += 4 * (offsets_.size() + targets_.size()) + 24 * visits.size() +
              2 * sizeof(PrunedSketch) + 40;
    const CandidateVisit* own_visits = arena.copy(visits.data(), visits.size());
    return {{static_cast<node>(order_.size()), arena.copy(offsets_.data(), offsets_.size()),
             arena.copy(targets_.data(), targets_.size())},
            {own_visits, visits.size()},
            sample};
  }

  const NodeIndex& candidates_;
  const CandidateLimit& limit_;
  ReverseWalk walk_;
  SketchCutter cutter_;
  std::array<std::vector<CandidateVisit>, max_lanes> visits_;
  std::vector<node> renumbered_;
  std::vector<node> order_;
  std::vector<std::uint32_t> offsets_;
  std::vector<node> targets_;
  count bytes_ = 0;
};

}  // namespace

PrunedSketches::PrunedSketches(const Network& network, const NodeIndex& candidates,
                               const SampleRange& range, Context& context, unsigned visit_limit,
                               Span<const node> leaders)
    : PrunedSketches(candidates, context) {
  const Upstream upstream = network.upstream(context);
  const count samples = range.end - range.begin;
  const count grain = sample_grain(samples, context);
  std::vector<std::vector<PrunedSketch>> parts(ceil_div(samples, grain));
  const CandidateLimit limit(candidates, leaders, visit_limit);
  PerThread<Pruner> pruners(context);
  std::atomic<count> bytes{0};
  context.parallel_ranges(samples, grain, [&](count begin, count end, int thread) {
    Pruner& pruner = pruners.get(thread, upstream, candidates, limit, context, thread);
    bytes += pruner.draw(range.worlds, range.begin + begin, range.begin + end,
                         arenas_[static_cast<std::size_t>(thread)], parts[begin / grain]);
    require_room(bytes, context);
  });
  append(parts);
  pruners.for_each([&](const Pruner& pruner) { add_alone(pruner.alone); });
}

void PrunedSketches::require_room(count bytes, Context& context) {
  context.require_memory(bytes, "the sketches", "a larger epsilon or smaller budgets need fewer");
}

void PrunedSketches::append(std::vector<std::vector<PrunedSketch>>& parts) {
  for (auto& part : parts) {
    shared.insert(shared.end(), part.begin(), part.end());
    part = {};
  }
}

void PrunedSketches::add_alone(const std::vector<count>& roots) {
  for (std::size_t candidate = 0; candidate < alone.size(); ++candidate)
    alone[candidate] += roots[candidate];
}

}  // namespace welmax
