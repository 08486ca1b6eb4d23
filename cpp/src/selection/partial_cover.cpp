#include "welmax/selection/partial_cover.hpp"

#include "shortlist.hpp"

namespace welmax {

PartialCover::PartialCover(const RRPool& pool)
    : sets_(std::make_unique<OpenSets>(pool, false)), steps_left_(sets_->is_open.size()) {}

PartialCover::~PartialCover() = default;

Leaders PartialCover::leaders(count size, unsigned tries, Context& context) {
  if (sets_->members == 0) return {{}, 0};
  Shortlist shortlist(*sets_, sets_->first_bucket_bits() + 2 * tries + 2, size, context);
  Leaders found{{}, shortlist.cutoff()};
  for (count place = 0; place < shortlist.places(); ++place)
    if (shortlist.first_gain(place) > found.cutoff) found.nodes.push_back(shortlist.node_at(place));
  return found;
}

void PartialCover::list(Span<const node> nodes, Context& context) {
  listed_.reset();
  listed_ = std::make_unique<Shortlist>(*sets_, NodeIndex(sets_->num_nodes, nodes), context);
}

Shortlist& PartialCover::listing(node place) {
  if (!listed_ || place >= listed_->places()) throw InputError("no node is listed at that place");
  return *listed_;
}

std::vector<count> PartialCover::gains(Span<const node> places, unsigned steps) {
  const std::size_t size = places.size();
  if (steps > std::min<count>(size, 255)) throw InputError("there are too many steps to guess");
  std::vector<count> rows((steps + 1) * size);
  for (std::size_t index = 0; index < size; ++index)
    rows[index] = listing(places[index]).gain(places[index]);
  if (steps == 0) return rows;
  for (unsigned step = steps; step-- > 0;)
    listed_->for_each_set(places[step], [&](count set) {
      steps_left_[set] = static_cast<std::uint8_t>(steps - step);
    });
  std::vector<count> lost(steps + 1);
  for (std::size_t index = 0; index < size; ++index) {
    std::fill(lost.begin(), lost.end(), 0);
    listed_->for_each_set(places[index], [&](count set) {
      lost[steps_left_[set]] += sets_->weights.empty() ? 1 : sets_->weights[set];
    });
    for (unsigned step = 0; step < steps; ++step)
      rows[(step + 1) * size + index] = rows[step * size + index] - lost[steps - step];
  }
  for (unsigned step = 0; step < steps; ++step)
    listed_->for_each_set(places[step], [&](count set) { steps_left_[set] = 0; });
  return rows;
}

std::optional<ListedSets> PartialCover::listed_sets(count most) {
  ListedSets found{{0}, {}, {}};
  for (count place = 0; listed_ && place < listed_->places(); ++place) {
    listed_->gain(place);
    listed_->for_each_set(place, [&](count set) {
      found.sets.push_back(set);
      found.weights.push_back(sets_->weights.empty() ? 1 : sets_->weights[set]);
    });
    if (found.sets.size() > most) return std::nullopt;
    found.offsets.push_back(found.sets.size());
  }
  return found;
}

void PartialCover::cover(node place) { listing(place).cover(place); }

}  // namespace welmax
