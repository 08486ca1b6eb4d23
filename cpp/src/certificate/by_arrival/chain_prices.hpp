// Finds member prices (see member_prices.hpp) by message passing. A pattern's best way to seed its
// members is a path through a few states, from its nearest member to its deepest, and is found by
// dynamic programming. With soft maxima, a pass each way gives the odds at which the pattern takes
// each option. Each member's prices are then moved to make those odds the wanted ones, as in
// Sinkhorn's scaling. Unlike a subgradient step, that corrects all members at once.
//
// A Chain gives the states and their transitions, for any number type and for either maximum:
// - last(is_unfinished) returns the value still to be had in each state, after the deepest member.
// - first() returns the value had so far in each state, before the nearest member.
// - step_back and step_forward move those values over one member with given prices.
// - layer_back and layer_forward move them over a LayerGap.
// - advantages returns what a member gains by taking each option, before its own price.
// - sample_term returns a pattern's sample term, and sets the prices of its non-candidates.
#pragma once

#include "core/host.hpp"
#include "member_prices.hpp"
#include "welmax/core/vector_path.hpp"

namespace welmax {

/// The value of a state that cannot be reached.
inline constexpr float unreachable = -1e6F;

struct HardMax {
  template <class Value>
  Value operator()(Value one, Value other) const {
    return one > other ? one : other;
  }
};

/// A fast approximation of temperature * ln(exp(one / temperature) + exp(other / temperature)).
class SoftMax {
 public:
  explicit SoftMax(float temperature) : at_tie_(0.693F * temperature), slope_(1 / (32 * at_tie_)) {}

  /// The amount that is added to the larger value falls to 0 with their distance, as an eighth
  /// power. That tail is long enough for many unlikely members to count together.
  float operator()(float one, float other) const {
    const float half = 0.5F - slope_ * std::abs(one - other);
    float near = half + std::abs(half);
    for (int times = 0; times < 3; ++times) near *= near;
    return HardMax()(one, other) + at_tie_ * near;
  }

 private:
  float at_tie_;
  float slope_;
};

/// Says whether a new layer begins between two members. One field is 0 and the other is
/// `unreachable`, so that adding them takes the place of a branch.
template <class Value>
struct LayerGap {
  /// `is_new_layer` must be 1 or 0.
  explicit LayerGap(int is_new_layer)
      : if_same(static_cast<Value>(is_new_layer) * unreachable), if_new(unreachable - if_same) {}

  Value if_same;
  Value if_new;
};

template <class Chain>
class ChainPrices final : public MemberPrices {
 public:
  ChainPrices(const SamplePatterns& patterns, Chain chain, PricesElsewhere blank)
      : patterns_(patterns), chain_(std::move(chain)) {
    elsewhere_ = std::move(blank);
    count places = 0;
    for (std::size_t pattern = 0; pattern < patterns.size(); ++pattern) {
      const std::size_t size = patterns.members_of(pattern).size();
      if (pattern == 0 || blocks_.back().size != size || blocks_.back().width == lanes)
        blocks_.push_back({pattern, std::exchange(places, places + size), size, 0});
      ++blocks_.back().width;
    }
    places_ = Array<Place>(places);
  }

  DualSums advance(const std::vector<float>& odds, float temperature, Units units,
                   Context& context) override {
    const Step step{odds.data(), SoftMax(temperature), units, std::exchange(is_new_, false)};
    return sum(odds.size(), context, [&](const Block& block, std::int64_t* node_terms) {
      auto& room = host::own_of_thread<std::vector<Message>>();
      Message* messages = room_for(room, block.size);
      if (step.is_first) start(block, step.odds);
      run_vectorised([&] {
        pass_back(block, step, messages);
        pass_forward(block, step, messages);
        add_node_terms(block, step.units, node_terms);
      });
    });
  }

  DualSums evaluate(Units units, Context& context) override {
    return sum(1, context, [&](const Block& block, std::int64_t* total) {
      auto& room = host::own_of_thread<std::vector<Prices<double>>>();
      Prices<double>* prices = room_for(room, block.size);
      for (std::size_t lane = 0; lane < block.width; ++lane) {
        for (std::size_t index = 0; index < block.size; ++index)
          prices[index] = column<double>(places_[block.first_place + index].prices, lane);
        const std::size_t pattern = block.first_pattern + lane;
        *total += patterns_.weights[pattern] *
                  units.at_least(chain_.sample_term(patterns_, pattern, prices, elsewhere_));
      }
    });
  }

 private:
  static constexpr unsigned lanes = 16;
  /// The over-relaxation factor. Moving past the prices that a member wants makes up for what the
  /// other members' moves then undo.
  static constexpr float overshoot = 1.3F;

  template <class Value>
  using Prices = std::array<Value, Chain::options>;
  template <std::size_t size>
  using Rows = std::array<std::array<float, lanes>, size>;

  /// Up to 16 patterns with the same number of members, one in each SIMD lane. Spare lanes repeat
  /// the last pattern and are not counted.
  struct Block {
    std::size_t first_pattern;
    count first_place;
    std::size_t size;
    unsigned width;
  };
  /// The i-th member of each pattern in a block, for one i.
  struct Place {
    Rows<Chain::options> prices;
    /// For each lane, the candidate times 2, plus 1 if it begins a layer.
    std::array<std::int32_t, lanes> members;

    /// Returns where the lane's candidate starts in an array over candidates and options.
    std::size_t row(std::size_t lane) const {
      return max_options * static_cast<std::size_t>(members[lane] >> 1);
    }
  };
  /// What the backward pass, from the deepest member, leaves at a place for the forward pass.
  struct Message {
    Rows<Chain::states> after;
    Rows<Chain::options> odds;
  };
  struct Step {
    const float* odds;
    SoftMax max;
    Units units;
    bool is_first;
  };

  template <class Value = float, std::size_t size>
  static std::array<Value, size> column(const Rows<size>& rows, std::size_t lane) {
    std::array<Value, size> values;
    for (std::size_t row = 0; row < size; ++row) values[row] = rows[row][lane];
    return values;
  }
  template <std::size_t size>
  static void set_column(Rows<size>& rows, std::size_t lane,
                         const std::array<float, size>& values) {
    for (std::size_t row = 0; row < size; ++row) rows[row][lane] = values[row];
  }
  static std::size_t pattern_in(const Block& block, std::size_t lane) {
    return block.first_pattern + std::min<std::size_t>(lane, block.width - 1);
  }

  template <class Add>
  DualSums sum(std::size_t size, Context& context, Add add) const {
    return patterns_.sum(
        size, context, [&](std::size_t begin, std::size_t end, std::int64_t* sums) {
          auto block = std::partition_point(blocks_.begin(), blocks_.end(), [&](const Block& one) {
            return one.first_pattern < begin;
          });
          for (; block != blocks_.end() && block->first_pattern < end; ++block) add(*block, sums);
        });
  }

  /// Sets a block's first prices to those that would give these odds if seeding gained nothing.
  void start(const Block& block, const float* odds) {
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      Place* place = places_.data() + block.first_place;
      unsigned layer = 0;
      for (const Member member : patterns_.members_of(pattern_in(block, lane))) {
        for (unsigned option = 0; option < Chain::options; ++option)
          place->prices[option][lane] = -odds[max_options * member.candidate() + option];
        const bool begins_layer = std::exchange(layer, member.layer()) != member.layer();
        place++->members[lane] =
            static_cast<std::int32_t>(2 * member.candidate() + (begins_layer ? 1 : 0));
      }
    }
  }

  /// Computes the value still to be had after each member. The loops over lanes are kept from being
  /// unrolled, so that the compiler vectorises them.
  void pass_back(const Block& block, const Step step, Message* __restrict messages) const {
    const Chain chain = chain_;
    const Place* __restrict places = places_.data() + block.first_place;
    Rows<Chain::states> states;
    for (std::size_t lane = 0; lane < lanes; ++lane)
      set_column(states, lane,
                 chain.template last<float>(patterns_.unfinished(pattern_in(block, lane))));
    std::array<std::int32_t, lanes> deeper{};
    for (std::size_t index = block.size; index-- > 0;) {
      const Place& place = places[index];
      Message& message = messages[index];
      for (std::size_t lane = 0; lane < lanes; ++lane)
        for (unsigned option = 0; option < Chain::options; ++option)
          message.odds[option][lane] = step.odds[place.row(lane) + option];
#pragma GCC unroll 1
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        auto state = column(states, lane);
        chain.layer_back(state, LayerGap<float>(deeper[lane] & 1));
        set_column(message.after, lane, state);
        chain.step_back(state, column(place.prices, lane), step.max);
        set_column(states, lane, state);
      }
      deeper = place.members;
    }
  }

  /// Goes from the nearest member to the deepest, and moves each one's prices on the way.
  void pass_forward(const Block& block, const Step step, const Message* __restrict messages) {
    const Chain chain = chain_;
    Place* __restrict places = places_.data() + block.first_place;
    Rows<Chain::states> states;
    for (std::size_t lane = 0; lane < lanes; ++lane)
      set_column(states, lane, chain.template first<float>());
    for (std::size_t index = 0; index < block.size; ++index) {
      Place& place = places[index];
      const Message& message = messages[index];
#pragma GCC unroll 1
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        auto state = column(states, lane);
        chain.layer_forward(state, LayerGap<float>(place.members[lane] & 1), step.max);
        Prices<float> prices = column(place.prices, lane);
        const Prices<float> gains = chain.advantages(state, column(message.after, lane), step.max);
        for (unsigned option = 0; option < Chain::options; ++option)
          prices[option] +=
              overshoot * (gains[option] - message.odds[option][lane] - prices[option]);
        set_column(place.prices, lane, prices);
        chain.step_forward(state, prices, step.max);
        set_column(states, lane, state);
      }
    }
  }

  void add_node_terms(const Block& block, const Units units, std::int64_t* node_terms) const {
    const std::int64_t* weights = &patterns_.weights[block.first_pattern];
    for (const Place& place : Span(places_.data() + block.first_place, block.size)) {
      for (std::size_t lane = 0; lane < block.width; ++lane) {
        Quad prices{};
        for (unsigned option = 0; option < Chain::options; ++option)
          prices[option] = place.prices[option][lane];
        units.add_at_least(&node_terms[place.row(lane)], weights[lane], prices);
      }
    }
  }

  const SamplePatterns& patterns_;
  Chain chain_;
  std::vector<Block> blocks_;
  Array<Place> places_;
  bool is_new_ = true;
};

}  // namespace welmax
