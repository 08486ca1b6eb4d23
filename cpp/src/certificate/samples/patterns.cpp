// Implements SamplePatterns (see patterns.hpp). Threads walk the samples and hash each one's list
// of candidates. One thread then merges equal lists in sample order, so the patterns do not depend
// on the threads.
#include <cstring>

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
  struct Sample {
    count number;
    word hash;
    std::size_t end;
  };
  std::vector<Sample> samples;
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
        picker_(problem.candidates, ordered) {}

  /// Walks samples begin to end - 1. Their non-candidates are kept too, if there is an `arena` for
  /// them.
  void find_candidates(const Worlds& worlds, count begin, count end, Arena* arena, Found& found) {
    walk_.for_each_batch(begin, end, [&](count first, unsigned size) {
      for (unsigned lane = 0; lane < size; ++lane) met_[lane].clear();
      std::array<CandidateLimit::Met, max_lanes> counts{};
      const auto meet = [&](unsigned lane, node v, unsigned depth) {
        met_[lane].push_back({problem_.candidates.rank(v), depth});
        return problem_.limit.add(counts[lane], met_[lane].back().candidate);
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
          found.cut.push_back(first + lane);
        } else if (!met_[lane].empty()) {
          record(first + lane, met_[lane], found);
        }
      }
      if (arena != nullptr) found.others.push_back(other_nodes(first, *arena));
    });
  }

 private:
  OtherNodes other_nodes(count first, Arena& arena) {
    const auto [_, nodes, lanes, layers] = picker_.pick(walk_, first);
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

/// Finds a pattern by its members, adding it if it is new.
class PatternIndex {
 public:
  explicit PatternIndex(SamplePatterns& patterns) : patterns_(patterns) {
    add({});
    add({});  // the cut pattern
  }

  void prefetch_slot(word hash) const { prefetch(&slots_[(hash >> 32) & (slots_.size() - 1)]); }

  std::uint32_t pattern_with(Span<const Member> members, word hash) {
    if (2 * patterns_.size() > slots_.size()) grow();
    for (word place = hash >> 32;; ++place) {
      word& slot = slots_[place & (slots_.size() - 1)];
      if (slot == 0) slot = hash >> 32 << 32 | add(members);
      if (slot >> 32 != hash >> 32) continue;
      const Span<const Member> known = patterns_.members_of(slot & 0xffffffff);
      if (known.size() == members.size() &&
          std::memcmp(known.data(), members.data(), sizeof(Member) * members.size()) == 0)
        return static_cast<std::uint32_t>(slot);
    }
  }

 private:
  word add(Span<const Member> members) {
    patterns_.members.insert(patterns_.members.end(), members.begin(), members.end());
    patterns_.offsets.push_back(patterns_.members.size());
    patterns_.weights.push_back(0);
    return patterns_.size() - 1;
  }

  void grow() {
    std::vector<word> old(2 * slots_.size());
    old.swap(slots_);
    for (const word slot : old) {
      word place = slot >> 32;
      while (slot != 0 && slots_[place & (slots_.size() - 1)] != 0) ++place;
      if (slot != 0) slots_[place & (slots_.size() - 1)] = slot;
    }
  }

  SamplePatterns& patterns_;
  std::vector<word> slots_ = std::vector<word>(1024);
};

/// Sorts the patterns by their number of members. That makes the loops over members predictable,
/// and lets neighbouring patterns share a SIMD vector.
void sort_by_size(SamplePatterns& patterns, PeriodicCheckpoint& checkpoint) {
  std::vector<std::uint32_t> next_number;
  for (std::size_t pattern = 0; pattern < patterns.size(); ++pattern) {
    const std::size_t size = patterns.members_of(pattern).size();
    next_number.resize(std::max(next_number.size(), size + 1));
    ++next_number[size];
  }
  std::vector<count> offsets{0};
  for (std::size_t size = 0; size < next_number.size(); ++size) {
    const auto first = static_cast<std::uint32_t>(offsets.size() - 1);
    for (count left = std::exchange(next_number[size], first); left > 0; --left)
      offsets.push_back(offsets.back() + size);
  }
  std::vector<Member> members(patterns.members.size());
  std::vector<std::uint32_t> numbers(patterns.size());
  for (std::size_t pattern = 0; pattern < patterns.size(); ++pattern) {
    checkpoint.step();
    const Span<const Member> own = patterns.members_of(pattern);
    numbers[pattern] = next_number[own.size()]++;
    std::copy(own.begin(), own.end(), members.data() + offsets[numbers[pattern]]);
  }
  patterns.members = std::move(members);
  patterns.offsets = std::move(offsets);
  for (std::uint32_t& pattern : patterns.pattern_of_sample) pattern = numbers[pattern];
}

}  // namespace

SamplePatterns::SamplePatterns(const Network& network, const DualProblem& problem, bool ordered,
                               const SampleRange& range, Context& context) {
  const count samples = range.end - range.begin;
  const auto require_room = [&] {
    const count items = problem.catalog.size();
    const count member_bytes = ordered ? 40 : 8;
    context.require_memory(4 * samples + members.size() * member_bytes + size() * (80 + 12 * items),
                           "the certificate", "a larger epsilon needs less");
  };
  require_room();
  pattern_of_sample.resize(samples);
  const Upstream upstream = network.upstream(context);
  PerThread<CandidateWalker> walkers(context);
  PatternIndex known(*this);
  const count grain = sample_grain(samples, context);
  others.emplace();
  others_memory.resize(static_cast<std::size_t>(context.threads()));
  count others_bytes = 0;
  for (count first = 0; first < samples; first += 128 * grain) {
    const count wave = std::min(128 * grain, samples - first);
    std::vector<Found> parts(ceil_div(wave, grain));
    context.parallel_ranges(wave, grain, [&](count begin, count end, int thread) {
      walkers.get(thread, upstream, problem, ordered, context, thread)
          .find_candidates(range.worlds, range.begin + first + begin, range.begin + first + end,
                           others ? &others_memory[static_cast<std::size_t>(thread)] : nullptr,
                           parts[begin / grain]);
    });
    for (const Found& part : parts) {
      context.checkpoint(0);
      for (const count sample : part.cut) pattern_of_sample[sample - range.begin] = cut_pattern;
      for (const OtherNodes& batch : part.others)
        others_bytes += 6 * others->emplace_back(batch).nodes.size() + sizeof batch;
      std::size_t begin = 0;
      for (std::size_t index = 0; index < part.samples.size(); ++index) {
        known.prefetch_slot(part.samples[std::min(index + 8, part.samples.size() - 1)].hash);
        const auto [number, hash, end] = part.samples[index];
        pattern_of_sample[number - range.begin] =
            known.pattern_with({&part.members[begin], end - begin}, hash);
        begin = end;
      }
    }
    require_room();
    if (others_bytes / (first + wave) * samples >
        std::min(most_others_bytes, context.memory_limit() / 8)) {
      others.reset();
      others_memory.clear();
    }
  }
  PeriodicCheckpoint checkpoint(context, 0);
  sort_by_size(*this, checkpoint);
  for (const std::uint32_t pattern : pattern_of_sample) ++weights[pattern];
  for (std::size_t pattern = 0; pattern < size(); ++pattern) {
    checkpoint.step();
    CandidateLimit::Met met;
    for (const Member member : members_of(pattern)) problem.limit.add(met, member.candidate());
    stopped.push_back(pattern == cut_pattern || problem.limit.is_reached(met) ? 1 : 0);
  }
}

DualSums SamplePatterns::sum(
    std::size_t size, Context& context,
    const std::function<void(std::size_t, std::size_t, std::int64_t*)>& add) const {
  // The first patterns are the smallest, so the parts are cut to have equal numbers of members, not
  // of patterns.
  const count parts = members.size() / 16384 + 1;
  const auto cut = [&](count part) {
    if (part == parts) return weights.size();
    const auto found =
        std::lower_bound(offsets.begin(), offsets.end() - 1, members.size() * part / parts);
    return static_cast<std::size_t>(found - offsets.begin());
  };
  context.count_samples(pattern_of_sample.size());
  return sum_of_parts(parts, size, context, [&](std::size_t part, std::int64_t* sums) {
    add(cut(part), cut(part + 1), sums);
  });
}

DualSums SamplePatterns::appearances(std::size_t candidates, Context& context) const {
  return sum(2 * candidates, context, [&](std::size_t begin, std::size_t end, std::int64_t* sums) {
    for (std::size_t pattern = begin; pattern < end; ++pattern)
      for (const Member member : members_of(pattern))
        add_appearance(sums, member.candidate(), weights[pattern], members_of(pattern).size());
  });
}

}  // namespace welmax
