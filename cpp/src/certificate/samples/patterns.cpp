// Implements SamplePatterns (see patterns.hpp). Threads walk the samples and hash each one's list
// of candidates. One thread then merges equal lists in sample order, so the patterns do not depend
// on the threads.
#include "non_candidates.hpp"
#include "other_nodes.hpp"

namespace welmax {
namespace {

/// The non-candidates are kept for the last pass only if they take at most this many bytes.
constexpr count most_others_bytes = bit(29);

struct Meeting {
  node candidate;
  unsigned depth;
};

/// What one task's walks found. `samples` are those that met a candidate, each with the end of its
/// run of `members`, and `cut` are those that reached the size limit.
struct Found {
  std::vector<RowEnd> samples;
  std::vector<Member> members;
  std::vector<count> cut;
  std::vector<OtherNodes> others;
};

/// Walks samples and lists their candidates, on one thread.
class CandidateWalker {
 public:
  CandidateWalker(const Upstream& upstream, const DualProblem& problem, bool ordered,
                  Context& context, int thread)
      : problem_(problem),
        ordered_(ordered),
        walk_(upstream, context, thread),
        picker_(problem, ordered) {}

  /// Walks the range's samples begin to end - 1. Their non-candidates are kept too, if there is an
  /// `arena` for them.
  void find_candidates(const SampleRange& range, count begin, count end, Arena* arena,
                       Found& found) {
    const Worlds& worlds = range.worlds;
    walk_.for_each_batch(range.begin + begin, range.begin + end, [&](count first, unsigned size) {
      for (unsigned lane = 0; lane < size; ++lane) met_[lane].clear();
      std::array<CandidateLimit::Met, max_lanes> counts{};
      const auto meet = [&](unsigned lane, node v, unsigned depth) {
        const node candidate = problem_.candidate_in(v, worlds.noise_key(first + lane));
        if (candidate == no_node) return false;
        met_[lane].push_back({candidate, depth});
        return problem_.limit.add(counts[lane], candidate);
      };
      std::array<count, max_lanes> sizes{};
      const count limit = problem_.size_limit;
      if (limit == 0) {
        walk_.run(worlds, first, size, problem_.candidates, meet);
      } else {
        walk_.run(worlds, first, size, EveryNode(), [&](unsigned lane, node v, unsigned depth) {
          if (++sizes[lane] >= limit) return Stop::at_once;
          return after_depth_if(problem_.candidates.picks_out(v) && meet(lane, v, depth));
        });
      }
      for (unsigned lane = 0; lane < size; ++lane) {
        if (limit != 0 && sizes[lane] >= limit) {
          found.cut.push_back(first + lane - range.begin);
        } else if (!met_[lane].empty()) {
          record(first + lane - range.begin, met_[lane], found);
        }
      }
      if (arena != nullptr) found.others.push_back(other_nodes(worlds, first, *arena));
    });
  }

 private:
  OtherNodes other_nodes(const Worlds& worlds, count first, Arena& arena) {
    const auto [_, nodes, lanes, layers] = picker_.pick(walk_, worlds, first);
    const std::size_t size = nodes.size();
    return {first,
            {arena.copy(nodes.data(), size), size},
            arena.copy(lanes, size),
            ordered_ ? arena.copy(layers, size) : nullptr};
  }

  void record(count sample, const std::vector<Meeting>& met, Found& found) {
    keys_.clear();
    node layer = 0;
    unsigned depth = met[0].depth;
    for (const Meeting& meeting : met) {
      if (ordered_ && std::exchange(depth, meeting.depth) != meeting.depth &&
          layer + 1 < Member::most_layers)
        ++layer;
      keys_.push_back(layer << 28 | meeting.candidate);
    }
    std::sort(keys_.begin(), keys_.end());
    word hash = 0;
    for (const node key : keys_) {
      hash = draw(hash, key);
      found.members.push_back({key});
    }
    found.samples.push_back({sample, hash, found.members.size()});
  }

  const DualProblem& problem_;
  bool ordered_;
  ReverseWalk walk_;
  OtherNodePicker picker_;
  std::array<std::vector<Meeting>, max_lanes> met_;
  std::vector<node> keys_;
};

}  // namespace

SamplePatterns::SamplePatterns(const Network& network, const DualProblem& problem, bool ordered,
                               const SampleRange& range, Context& context) {
  const count samples = range.end - range.begin;
  count others_bytes = 0;
  const auto require_room = [&] {
    const count items = problem.catalog.size();
    const count member_bytes = ordered ? 48 : 12;
    const count node_terms = 8 * items * NonCandidates::buckets_for(network.num_nodes(), problem);
    context.require_memory(4 * samples + values.size() * member_bytes + size() * (80 + 20 * items) +
                               (others ? others_bytes : 0) + node_terms,
                           "the certificate", "a larger epsilon needs less");
  };
  require_room();
  pattern_of_sample.resize(samples);
  const Upstream upstream = network.upstream(context);
  PerThread<CandidateWalker> walkers(context);
  add({});
  add({});  // the cut pattern
  const count grain = sample_grain(samples, context);
  others.emplace();
  others_memory.resize(static_cast<std::size_t>(context.threads()));
  // What a wave finds is checked against the memory limit only once it has ended. So the first is
  // short, and a low limit keeps the others so.
  const auto least_tasks = 2 * static_cast<count>(context.threads());
  const count tasks = std::max(least_tasks, std::min<count>(128, context.memory_limit() >> 23));
  for (count first = 0, wave = 0; first < samples; first += wave) {
    wave = std::min((first == 0 ? least_tasks : tasks) * grain, samples - first);
    std::vector<Found> parts(ceil_div(wave, grain));
    context.parallel_ranges(wave, grain, [&](count begin, count end, int thread) {
      walkers.get(thread, upstream, problem, ordered, context, thread)
          .find_candidates(range, first + begin, first + end,
                           others ? &others_memory[static_cast<std::size_t>(thread)] : nullptr,
                           parts[begin / grain]);
    });
    for (const Found& part : parts) {
      context.checkpoint(0);
      for (const count sample : part.cut) pattern_of_sample[sample] = cut_pattern;
      for (const OtherNodes& batch : part.others)
        others_bytes += 6 * others->emplace_back(batch).nodes.size() + sizeof batch;
      merge(part.samples, part.members, pattern_of_sample.data());
    }
    if (others_bytes / (first + wave) * samples >
        std::min(most_others_bytes, context.memory_limit() / 8)) {
      others.reset();
      others_memory.clear();
    }
    require_room();
  }
  PeriodicCheckpoint checkpoint(context, 0);
  close([](Span<const Member> members) { return members.size(); }, pattern_of_sample, context);
  for (std::size_t pattern = 0; pattern < size(); ++pattern) {
    checkpoint.step();
    CandidateLimit::Met met;
    for (const Member member : members_of(pattern)) problem.limit.add(met, member.candidate());
    stopped.push_back(pattern == cut_pattern || problem.limit.is_reached(met) ? 1 : 0);
  }
}

}  // namespace welmax
