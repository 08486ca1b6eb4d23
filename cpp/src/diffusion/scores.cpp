#include "welmax/diffusion/scores.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace welmax {

Scores::Scores(std::size_t allocations, unsigned items, std::size_t groups,
               std::vector<double> payoffs)
    : allocations_(allocations),
      items_(items),
      groups_(groups),
      payoffs_(std::move(payoffs)),
      earned_(has_payoffs() ? allocations : 0),
      tallies_(allocations * width()) {
  if (has_payoffs() && payoffs_.size() != items) throw InputError("each item needs a payoff");
}

Scores Scores::of_group(std::size_t group) const {
  if (group >= groups_) throw InputError("there is no such group");
  Scores part(allocations_, items_, 0, payoffs_);
  for (std::size_t allocation = 0; allocation < allocations_; ++allocation)
    std::copy_n(&tallies_[allocation * width() + group_offset(group)], num_figures(),
                &part.tallies_[allocation * part.width()]);
  part.close(samples_);
  return part;
}

Scores Scores::of_group(std::size_t group, std::size_t allocation) const {
  if (group >= groups_ || allocation >= allocations_) throw InputError("there is no such group");
  Scores part(1, items_, 0, payoffs_);
  std::copy_n(&tallies_[allocation * width() + group_offset(group)], num_figures(),
              part.tallies_.begin());
  part.close(samples_);
  return part;
}

void Scores::record_group(std::size_t allocation, std::size_t group, const double* figures,
                          double waived) {
  Tally* row = &tallies_[allocation * width() + group_offset(group)];
  for (unsigned figure = 0; figure < 2 + items_; ++figure)
    if (figures[figure] != 0) row[figure].add(figures[figure]);
  if (has_payoffs())
    row[2 + items_].add(std::inner_product(payoffs_.begin(), payoffs_.end(), figures + 2, 0.0) -
                        waived);
}

void Scores::record_welfare(Span<const double> of_each) {
  const Span<const double> objectives = has_payoffs() ? Span<const double>(earned_) : of_each;
  for (std::size_t allocation = 0; allocation < allocations_; ++allocation) {
    Tally* row = &tallies_[allocation * width()];
    row[0].add(of_each[allocation]);
    if (has_payoffs()) row[2 + items_].add(objectives[allocation]);
  }
  if (allocations_ > 1) record_leads(objectives);
  std::fill(earned_.begin(), earned_.end(), 0.0);
}

/// Plain sums take far less time than a Tally for each pair would. They are of the changes since
/// the first world, so that a lead which never changes has a variance of exactly 0.
void Scores::record_leads(Span<const double> objectives) {
  const std::size_t size = allocations_;
  if (firsts_.empty()) {
    firsts_.assign(objectives.begin(), objectives.end());
    changes_ = summed_changes_ = std::vector<double>(size);
    squares_.resize(size * size);
  }
  double* __restrict changes = changes_.data();
  for (std::size_t one = 0; one < size; ++one) {
    summed_changes_[one] += changes[one] = objectives[one] - firsts_[one];
    double* __restrict squares = &squares_[one * size];
    for (std::size_t other = 0; other < one; ++other)
      squares[other] += (changes[one] - changes[other]) * (changes[one] - changes[other]);
  }
}

void Scores::close_leads() {
  const count worlds = welfare(0).samples;
  for (std::size_t one = 0; one < firsts_.size(); ++one) {
    for (std::size_t other = 0; other < one; ++other) {
      const double sum = summed_changes_[one] - summed_changes_[other];
      const double change = sum / static_cast<double>(worlds);
      const double mean = firsts_[one] - firsts_[other] + change;
      const double squares = std::max(0.0, squares_[one * allocations_ + other] - sum * change);
      tallies_[one * width() + num_figures() + other] = {worlds, mean, squares};
      tallies_[other * width() + num_figures() + one] = {worlds, -mean, squares};
    }
  }
  firsts_ = changes_ = summed_changes_ = squares_ = std::vector<double>();
}

void Scores::record_reach(std::size_t allocation, double nodes) {
  tallies_[allocation * width() + 1].add(nodes);
}

void Scores::record_adopters(std::size_t allocation, unsigned item, double nodes) {
  tallies_[allocation * width() + 2 + item].add(nodes);
  if (has_payoffs()) earned_[allocation] += payoffs_[item] * nodes;
}

void Scores::close(count samples) {
  samples_ = samples;
  if (!firsts_.empty()) close_leads();
  for (Tally& tally : tallies_) tally.merge({samples - tally.samples, 0, 0});
}

void Scores::merge(const Scores& other) {
  if (other.allocations_ != allocations_ || other.items_ != items_ || other.groups_ != groups_ ||
      other.has_payoffs() != has_payoffs())
    throw InputError("only scores of the same allocations can be merged");
  for (std::size_t index = 0; index < tallies_.size(); ++index)
    tallies_[index].merge(other.tallies_[index]);
  samples_ += other.samples_;
  work_ += other.work_;
}

std::string Scores::to_bytes() const {
  const std::array<count, 6> head{allocations_, items_, groups_, samples_, work_, payoffs_.size()};
  return std::string(reinterpret_cast<const char*>(head.data()), sizeof head)
      .append(reinterpret_cast<const char*>(tallies_.data()), tallies_.size() * sizeof(Tally));
}

Scores Scores::from_bytes(std::string_view bytes) {
  std::array<count, 6> head{};
  std::memcpy(head.data(), bytes.data(), std::min(sizeof head, bytes.size()));
  const auto [allocations, items, groups, samples, work, payoffs] = head;
  const count figures = 2 + items + (payoffs == 0 ? 0 : 1);
  if (allocations == 0 || allocations > bytes.size() || items > max_items || payoffs > items ||
      groups > bytes.size() ||
      bytes.size() !=
          sizeof head + allocations * (figures * (1 + groups) + allocations) * sizeof(Tally))
    throw InputError("these bytes are not scores");
  // Nothing more is recorded in these scores, so the payoffs' values are not needed.
  Scores scores(allocations, static_cast<unsigned>(items), groups, std::vector<double>(payoffs));
  std::memcpy(scores.tallies_.data(), bytes.data() + sizeof head, bytes.size() - sizeof head);
  scores.samples_ = samples;
  scores.work_ = work;
  return scores;
}

}  // namespace welmax
