#include "member_prices.hpp"

#include "welmax/core/vector_path.hpp"

namespace welmax {

DualSums MemberPrices::advance(const std::vector<float>& shares, float step, float next_step,
                               Units units, Context& context) {
  static constexpr std::array<Quad, 5> one_of{Quad{}, Quad{1, 0, 0, 0}, Quad{0, 1, 0, 0},
                                              Quad{0, 0, 1, 0}, Quad{0, 0, 0, 1}};
  // So many groups at a time stay in the cache between the three loops.
  constexpr std::size_t run = 64;
  const auto advance_run = [&](std::size_t begin, std::size_t end, std::int64_t* node_terms) {
    const auto row_of = [&](count member) { return 4 * groups_.members[member].candidate(); };
    for (count member = groups_.offsets[begin]; member < groups_.offsets[end]; ++member)
      prices_[member] += step * (one_of[taken_[member]] - quad_at(&shares[row_of(member)]));
    choose(begin, end);
    for (std::size_t group = begin; group < end; ++group)
      for (count member = groups_.offsets[group]; member < groups_.offsets[group + 1]; ++member)
        units.add_at_least(&node_terms[row_of(member)], groups_.weights[group],
                           prices_[member] + next_step * one_of[taken_[member]]);
  };
  return groups_.sum(shares.size(), context,
                     [&](std::size_t begin, std::size_t end, std::int64_t* node_terms) {
                       run_vectorised([&] {
                         for (; begin < end; begin += run)
                           advance_run(begin, std::min(begin + run, end), node_terms);
                       });
                     });
}

DualSums MemberPrices::evaluate(Units units, Context& context) {
  elsewhere_.by_item.resize(problem_.catalog.size() * groups_.size());
  return groups_.sum(1, context, [&](std::size_t begin, std::size_t end, std::int64_t* sum) {
    for (std::size_t group = begin; group < end; ++group)
      *sum += groups_.weights[group] * units.at_least(settle(group));
  });
}

}  // namespace welmax
