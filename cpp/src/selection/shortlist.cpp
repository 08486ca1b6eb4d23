#include "shortlist.hpp"

#include <numeric>

#include "welmax/core/vector_path.hpp"

namespace welmax {

OpenSets::OpenSets(const RRPool& pool) : batches(pool.batches()) {
  count sets = 0;
  for (const SetBatch& batch : batches) {
    first_set.push_back(std::exchange(sets, sets + batch.width));
    members += batch.members.size();
    if (batch.weights != nullptr)
      weights.insert(weights.end(), batch.weights, batch.weights + batch.width);
  }
  is_open.assign(sets, 1);
}

Shortlist::Shortlist(OpenSets& sets, node num_nodes, unsigned bucket_bits, count size,
                     Context& context)
    : sets_(sets),
      bucket_bits_(std::min(bucket_bits, bit_width(num_nodes - 1))),
      nodes_per_bucket_(ceil_div(num_nodes, bit(bucket_bits_))) {
  choose_buckets(size, context);
  const count share = sets.members / static_cast<count>(context.threads()) + 1;
  const count part_members =
      std::clamp<count>(8 * places(), std::clamp<count>(share, 1 << 15, 1 << 21), 1 << 29);
  count filled = part_members;
  for (std::size_t at = 0; at < sets.batches.size(); ++at) {
    if (filled >= part_members) {
      parts_.push_back({at, at, sets.first_set[at], {}, {}, {}});
      filled = 0;
    }
    filled += std::max<count>(sets.batches[at].members.size(), sets.batches[at].width);
    ++parts_.back().end_batch;
  }
  PerThread<std::vector<Hit>> hits(context);
  std::atomic<count> bytes{5 * sets.members};
  context.parallel_for(parts_.size(), [&](count at, int thread) {
    index(parts_[at], hits.get(thread));
    context.require_memory(bytes += 4 * parts_[at].sets.size() + 8 * places(),
                           "choosing among the samples",
                           "a larger epsilon or smaller budgets need fewer");
  });
}

void Shortlist::choose_buckets(count size, Context& context) {
  const count buckets = bit(bucket_bits_);
  PerThread<word*> tables(context);
  const count grain =
      ceil_div(sets_.batches.size() + 1, 1 + sets_.members / std::max<count>(buckets, 1 << 15));
  context.parallel_ranges(sets_.batches.size(), grain, [&](count begin, count end, int thread) {
    word* table = tables.get(thread, context.scratch(thread, buckets));
    const auto mask = static_cast<node>(buckets - 1);
    std::array<word, max_lanes> weights{};
    for (count at = begin; at < end; ++at) {
      const SetBatch batch = sets_.batches[at];
      const std::uint8_t* is_open = &sets_.is_open[sets_.first_set[at]];
      for (unsigned lane = 0; lane < batch.width; ++lane)
        weights[lane] = word{is_open[lane]} * batch.weight(lane);
      for (std::size_t member = 0; member < batch.members.size(); ++member)
        table[batch.members[member] & mask] += weights[batch.lanes[member]];
    }
  });
  word* counts = context.scratch(0, buckets);
  tables.for_each([&](word* table) {
    if (table == counts) return;
    for (count bucket = 0; bucket < buckets; ++bucket)
      counts[bucket] += std::exchange(table[bucket], 0);
  });

  // The size-th largest count, found with a bar that rises as better ones are seen.
  std::vector<count> best;
  count bar = 0;
  const auto raise_bar = [&] {
    if (best.size() <= size) return;
    const auto last = best.begin() + static_cast<std::ptrdiff_t>(size);
    std::nth_element(best.begin(), last, best.end(), std::greater<>());
    bar = *last;
    best.resize(size);
  };
  for (count bucket = 0; bucket < buckets; ++bucket) {
    if (counts[bucket] <= bar) continue;
    best.push_back(counts[bucket]);
    if (best.size() == 2 * size) raise_bar();
  }
  raise_bar();
  cutoff_ = bar == 0 ? 0 : bar - 1;
  std::vector<word> chosen(ceil_div(buckets, 64));
  for (count bucket = 0; bucket < buckets; ++bucket)
    if (std::exchange(counts[bucket], 0) > cutoff_) chosen[bucket / 64] |= bit(bucket % 64);
  buckets_ = NodeIndex(std::move(chosen));
}

void Shortlist::index(Part& part, std::vector<Hit>& hits) const {
  const auto mask = static_cast<node>(bit(bucket_bits_) - 1);
  std::size_t found = 0;
  run_vectorised([&] {
    for (std::size_t at = part.first_batch; at < part.end_batch; ++at) {
      const SetBatch batch = sets_.batches[at];
      const std::uint8_t* is_open = &sets_.is_open[sets_.first_set[at]];
      const auto first = static_cast<std::uint32_t>(sets_.first_set[at] - part.first_set);
      Hit* const start = room_for(hits, found + batch.members.size());
      Hit* next = start + found;
      for (std::size_t member = 0; member < batch.members.size(); ++member) {
        // Written whether or not it is a hit, so that no branch depends on the answer.
        const node v = batch.members[member];
        const std::uint8_t lane = batch.lanes[member];
        *next = {v, first + lane};
        next += unsigned{buckets_.contains(v & mask)} & is_open[lane];
      }
      found = static_cast<std::size_t>(next - start);
    }
  });
  part.begins.assign(places() + 1, 0);
  const auto listed = static_cast<std::uint32_t>(buckets_.size());
  for (Hit& hit : Span(hits.data(), found)) {
    hit.place = (hit.place >> bucket_bits_) * listed + buckets_.rank(hit.place & mask);
    ++part.begins[hit.place + 1];
  }
  std::partial_sum(part.begins.begin(), part.begins.end(), part.begins.begin());
  part.ends = part.begins;
  part.sets = Array<std::uint32_t>(found);
  for (const Hit& hit : Span(hits.data(), found)) part.sets[part.ends[hit.place]++] = hit.set;
}

count Shortlist::gain(count place) {
  count total = 0;
  for (Part& part : parts_) {
    // Covered sets are dropped from the list on the way, so the next count is quicker.
    const std::uint8_t* is_open = &sets_.is_open[part.first_set];
    std::uint32_t* const begin = part.sets.data() + part.begins[place];
    std::uint32_t* kept = begin;
    for (const std::uint32_t set : Span(begin, part.ends[place] - part.begins[place])) {
      *kept = set;
      kept += is_open[set];
    }
    const Span<const std::uint32_t> open(begin, static_cast<std::size_t>(kept - begin));
    part.ends[place] = part.begins[place] + static_cast<std::uint32_t>(open.size());
    if (sets_.weights.empty()) {
      total += open.size();
    } else {
      for (const std::uint32_t set : open) total += sets_.weights[part.first_set + set];
    }
  }
  return total;
}

void Shortlist::cover(count place) {
  for (const Part& part : parts_)
    for (std::uint32_t at = part.begins[place]; at < part.ends[place]; ++at)
      sets_.is_open[part.first_set + part.sets[at]] = 0;
}

}  // namespace welmax
