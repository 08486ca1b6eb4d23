#include <numeric>

#include "first_seed.hpp"

namespace welmax {
namespace {

float largest(Quad values) {
  return std::max(std::max(values[0], values[1]), std::max(values[2], values[3]));
}

/// One more than the place of the largest, with ties to the first.
std::uint8_t choice_of(Quad values) {
  const float top = largest(values);
  return values[0] == top ? 1 : (values[1] == top ? 2 : (values[2] == top ? 3 : 4));
}

}  // namespace

FirstSeedWorths::FirstSeedWorths(const DualProblem& problem) {
  const Catalog& catalog = problem.catalog;
  const UtilityLevels levels(catalog);
  const double best = levels.best_of(catalog.all_items()) / problem.unit;
  for (unsigned index = 0; index < catalog.size(); ++index) {
    const auto& [utility, noise] = catalog.item(index);
    utilities.push_back(noise.mean_positive_part(utility) / problem.unit);
    worths.push_back(std::min(best, utilities.back() + noise.share_below(-utility) * best));
    std::vector<double>& added = additions.emplace_back();
    // The best utility is submodular in the items, so none adds more beside others.
    for (unsigned other = 0; other < catalog.size(); ++other)
      added.push_back(
          std::max(0.0, levels.best_of(bit(index) | bit(other)) / problem.unit - utilities.back()));
  }
  const double least = *std::min_element(worths.begin(), worths.end());
  // Most roots are served by the best items, so the knots lie closer there.
  knots = {least, least + 0.45 * (best - least), least + 0.75 * (best - least), best};
}

bool FirstSeedWorths::order_matters() const {
  const auto sum = [](const std::vector<double>& of) {
    return std::accumulate(of.begin(), of.end(), 0.0);
  };
  return knots[0] < 0.85 * knots[3] && sum(worths) < 1.04 * sum(utilities);
}

std::array<double, 4> FirstSeedWorths::spread(double worth) const {
  const std::size_t below = worth < knots[1] ? 0 : (worth < knots[2] ? 1 : 2);
  std::array<double, 4> shares{};
  shares[below + 1] =
      std::clamp((worth - knots[below]) / (knots[below + 1] - knots[below]), 0.0, 1.0);
  shares[below] = 1 - shares[below + 1];
  return shares;
}

FirstSeedPrices::FirstSeedPrices(const DualProblem& problem, const SampleGroups& groups,
                                 const std::vector<float>& start, FirstSeedWorths worths)
    : MemberPrices(problem, groups), worths_(std::move(worths)) {
  const unsigned items = problem.catalog.size();
  elsewhere_.ceilings.resize(groups.members.size() + groups.size());
  for (unsigned knot = 0; knot < 4; ++knot) knots_[knot] = static_cast<float>(worths_.knots[knot]);
  const double best = *std::max_element(worths_.utilities.begin(), worths_.utilities.end());
  for (std::size_t group = 0; group < groups.size(); ++group) {
    const float price = *std::max_element(&start[items * group], &start[items * group] + items);
    Quad prices = knots_ - static_cast<float>(best - price);
    for (unsigned knot = 0; knot < 4; ++knot) prices[knot] = std::max(0.0F, prices[knot]);
    std::fill_n(prices_.begin() + groups.offsets[group], groups.members_of(group).size(), prices);
  }
}

/// From the deepest tier to the nearest. Seeds that are equally near count as the best of all.
FirstSeedPrices::Plan FirstSeedPrices::plan(std::size_t group) const {
  const count first = groups_.offsets[group];
  const count last = groups_.offsets[group + 1];
  Plan best{groups_.unfinished(group) ? knots_[3] : 0, 0, last, last, {last, last}};
  for (count end = last; end > first;) {
    const unsigned tier = groups_.members[end - 1].tier();
    // The best member to seed alone; and the two that cost the least, at whatever worth.
    std::pair<float, count> alone{-HUGE_VALF, end};
    std::array<std::pair<float, count>, 2> cheapest{alone, alone};
    float rebates = 0;
    count begin = end;
    for (; begin > first && groups_.members[begin - 1].tier() == tier; --begin) {
      const Quad prices = prices_[begin - 1];
      const float rebate = largest(-prices);
      rebates += std::max(0.0F, rebate);
      if (const float net = largest(knots_ - prices); net > alone.first) alone = {net, begin - 1};
      if (rebate <= cheapest[1].first) continue;
      cheapest[1] = {rebate, begin - 1};
      if (rebate > cheapest[0].first) std::swap(cheapest[0], cheapest[1]);
    }
    const float tied =
        knots_[3] + rebates + std::min(0.0F, cheapest[0].first) + std::min(0.0F, cheapest[1].first);
    if (const float term = std::max(alone.first, tied) + best.rebates; term > best.sample_term) {
      best = {term, best.rebates, begin, end, {alone.second, alone.second}};
      if (tied > alone.first) best.seeded = {cheapest[0].second, cheapest[1].second};
    }
    best.rebates += rebates;
    end = begin;
  }
  return best;
}

void FirstSeedPrices::choose(std::size_t begin, std::size_t end) {
  for (std::size_t group = begin; group < end; ++group) {
    const Plan best = plan(group);
    const bool is_alone = best.seeded[0] == best.seeded[1];
    const count free_from = is_alone ? best.tier_end : best.tier_begin;
    for (count member = groups_.offsets[group]; member < groups_.offsets[group + 1]; ++member) {
      const Quad rebates = -prices_[member];
      const bool must = member == best.seeded[0] || member == best.seeded[1];
      taken_[member] = must || (member >= free_from && largest(rebates) > 0)
                           ? choice_of(must && is_alone ? knots_ + rebates : rebates)
                           : 0;
    }
  }
}

/// A non-candidate's item adds no more than its utility. And it matters only if no nearer node is
/// seeded: the group then gets at most the best of all, and the rebates of those that are not
/// nearer.
double FirstSeedPrices::settle(std::size_t group) {
  const Plan best = plan(group);
  const std::size_t items = worths_.utilities.size();
  std::copy_n(worths_.utilities.begin(), items, &elsewhere_.by_item[items * group]);
  const Span<const Member> members = groups_.members_of(group);
  const count first = groups_.offsets[group];
  float* ceilings = &elsewhere_.ceilings[first + group];
  float lacking = knots_[3] - best.sample_term;
  ceilings[members.size()] = std::max(0.0F, lacking);
  for (std::size_t index = members.size(); index-- > 0;)
    ceilings[index] = std::max(0.0F, lacking += std::max(0.0F, largest(-prices_[first + index])));
  // The last tier holds several depths, and counts as one.
  for (std::size_t index = 1; index < members.size(); ++index)
    if (members[index].tier() == members[index - 1].tier()) ceilings[index] = ceilings[index - 1];
  return best.sample_term;
}

}  // namespace welmax
