#include "welmax/selection/rr_pool.hpp"

namespace welmax {
namespace {

/// One thread's walker, and the batches that it has kept.
struct SetWriter {
  SetWriter(const Upstream& upstream, Context& context, int thread)
      : walk(upstream, context, thread) {}

  /// Stores the sets of the last walk, without those of weight 0, or the nodes that are not
  /// eligible or would decline. Returns the bytes taken.
  count keep(const SetRule& rule, const BatchWeights& weights, const SampleRange& batch,
             const std::optional<NodeIndex>& eligible, Arena& arena) {
    const auto width = static_cast<unsigned>(batch.end - batch.begin);
    const bool weighted = rule.unit() != 1;
    const bool may_decline = !rule.invitation.is_always_taken();
    settled += weights.settled;
    guarded += weights.guarded;
    visits += walk.work();
    Span<const node> members = walk.nodes();
    const std::uint8_t* lanes = walk.lanes().data();
    const std::uint32_t* gains = weights.gain.data();
    const auto dropped = static_cast<unsigned>(std::count(gains, gains + width, 0U));
    sets += width - dropped;
    if (dropped != 0 || weights.ends || eligible || may_decline) {
      node* own_members = room_for(kept_members, members.size());
      std::uint8_t* own_lanes = room_for(kept_lanes, members.size());
      std::size_t kept = 0;
      for (std::size_t visit = 0; visit < members.size(); ++visit) {
        own_members[kept] = members[visit];
        own_lanes[kept] = lanes[visit];
        const bool may_be_chosen = !eligible || eligible->contains(members[visit]);
        const bool is_held = may_be_chosen && weights.holds(lanes[visit], visit);
        kept += is_held && (!may_decline ||
                            rule.invitation.is_taken(
                                members[visit], batch.worlds.noise_key(batch.begin + lanes[visit])))
                    ? 1U
                    : 0U;
      }
      members = {own_members, kept};
      lanes = own_lanes;
    }
    if (members.empty()) return 0;
    batches.push_back({{arena.copy(members.data(), members.size()), members.size()},
                       arena.copy(lanes, members.size()),
                       weighted ? arena.copy(gains, width) : nullptr,
                       width});
    return 5 * members.size() + (weighted ? 5 : 1) * count{width} + 2 * sizeof(SetBatch);
  }

  ReverseWalk walk;
  std::vector<node> kept_members;
  std::vector<std::uint8_t> kept_lanes;
  std::vector<SetBatch> batches;
  count settled = 0;
  count guarded = 0;
  count sets = 0;
  count visits = 0;
};

}  // namespace

/// Allows for selection too, which as a rule needs up to a quarter as much memory as the sets
/// themselves.
void RRPool::require_room(count set_bytes, Context& context) {
  context.require_memory(set_bytes + set_bytes / 4, "the samples",
                         "a larger epsilon or smaller budgets need fewer");
}

void RRPool::add(count begin, count end, Context& context) {
  end = std::max(begin, end);
  if (world_sets_) return draw_worlds(begin, end - begin, context);
  // A first wave of samples shows how large the sets are, so that work which cannot fit in memory
  // is refused before it is done.
  constexpr count first_wave = 1 << 16;
  if (size_ < first_wave && end - begin > 4 * first_wave) {
    draw_wave(begin, first_wave, context);
    begin += first_wave;
  }
  if (end <= begin) return;
  if (size_ >= first_wave) {
    const double growth = 1 + static_cast<double>(end - begin) / static_cast<double>(size_);
    require_room(static_cast<count>(std::min(static_cast<double>(bytes_) * growth, 0x1p62)),
                 context);
  }
  draw_wave(begin, end - begin, context);
}

void RRPool::draw_wave(count first_sample, count added, Context& context) {
  arenas_.resize(std::max(arenas_.size(), static_cast<std::size_t>(context.threads())));
  const Upstream upstream = network_.upstream(context);
  PerThread<SetWriter> writers(context);
  std::atomic<count> bytes{bytes_};
  context.parallel_ranges(
      added, sample_grain(added, context), [&](count begin, count end, int thread) {
        SetWriter& writer = writers.get(thread, upstream, context, thread);
        writer.walk.for_each_batch(
            first_sample + begin, first_sample + end, [&](count first, unsigned size) {
              const BatchWeights weights = rule_->walk(writer.walk, worlds_, first, size);
              Arena& arena = arenas_[static_cast<std::size_t>(thread)];
              require_room(bytes += writer.keep(*rule_, weights, {worlds_, first, first + size},
                                                eligible_, arena),
                           context);
            });
      });
  // Which thread drew which set is left to chance: nothing depends on the sets' order.
  writers.for_each([&](SetWriter& writer) {
    batches_.insert(batches_.end(), writer.batches.begin(), writer.batches.end());
    fixed_weight_ += writer.settled;
    sentinel_weight_ += writer.guarded;
    kept_ += writer.sets;
    visits_ += writer.visits;
  });
  bytes_ = bytes;
  size_ += added;
}

Array<const count> RRPool::node_weights(Context& context) const {
  const Array<count> weights(num_nodes());
  PeriodicCheckpoint checkpoint(context);
  for (const SetBatch& batch : batches_) {
    checkpoint.step();
    for (std::size_t member = 0; member < batch.members.size(); ++member)
      weights[batch.members[member]] += batch.weight(batch.lanes[member]);
  }
  return weights;
}

count count_reached(const Network& network, Span<const node> seeds, const SampleRange& range,
                    Context& context) {
  return count_reached(network, seeds, {}, range, context);
}

count count_reached(const Network& network, Span<const node> seeds, const Invitation& invitation,
                    const SampleRange& range, Context& context) {
  const count samples = range.end - range.begin;
  if (seeds.empty()) return 0;
  MarginalSets rule(network.num_nodes(), seeds);
  rule.invitation = invitation;
  const Upstream upstream = network.upstream(context);
  PerThread<ReverseWalk> walks(context);
  std::atomic<count> reached{0};
  context.parallel_ranges(
      samples, sample_grain(samples, context), [&](count begin, count end, int thread) {
        ReverseWalk& walk = walks.get(thread, upstream, context, thread);
        count hits = 0;
        walk.for_each_batch(range.begin + begin, range.begin + end,
                            [&](count first, unsigned size) {
                              hits += rule.walk(walk, range.worlds, first, size).settled;
                            });
        reached += hits;
      });
  return reached;
}

}  // namespace welmax
