#include "welmax/sampling/reach_block.hpp"

#include <cmath>
#include <cstring>
#include <deque>

#include "welmax/core/vector_path.hpp"

namespace welmax {
namespace {

constexpr std::size_t words_at_once = 8;
using Words = word __attribute__((vector_size(8 * words_at_once)));

/// Eight streams of xoshiro256++ (Blackman and Vigna, 2021), which needs no multiplication.
struct RandomWords {
  explicit RandomWords(word key) {
    for (std::size_t index = 0; index < 4 * words_at_once; ++index)
      state[index / words_at_once][index % words_at_once] = draw(key, index);
  }

  void next(Words& bits) {
    auto& [a, b, c, d] = state;
    const Words sum = a + d;
    bits = (sum << 23 | sum >> 41) + a;
    const Words shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = d << 45 | d >> 19;
  }

  Words state[4]{};
};

/// Returns a probability's first 64 binary digits.
word digits_of(double probability) {
  return probability < 1 ? static_cast<word>(probability * 0x1p64) : ~word{0};
}

/// Sets each bit of eight words at random, with its word's probability. Each bit compares a random
/// number of its own with the probability, one binary digit at a time, and each digit decides half
/// of the bits that are still open.
void toss(word* worlds, const word* probabilities, RandomWords& random) {
  Words open = ~Words{};
  Words digits;
  std::memcpy(&digits, probabilities, sizeof digits);
  Words kept{};
  const auto compare = [&] {
    const Words digit = Words{} - (digits >> 63);
    Words differs;
    random.next(differs);
    kept |= open & differs & digit;
    open &= ~differs;
    digits += digits;
  };
  for (int round = 0; round < 9; ++round) compare();
  word any = 0;
  do {
    for (int round = 0; round < 3; ++round) compare();
    any = 0;
    for (std::size_t lane = 0; lane < words_at_once; ++lane) any |= open[lane];
  } while (any != 0);
  std::memcpy(worlds, &kept, sizeof kept);
}

}  // namespace

/// Tosses 64 coins for each arc, giving the worlds in which it is live.
class ReachBlock::Coins {
 public:
  static constexpr std::size_t most = 256;

  Coins(const Graph& out, word key) : out_(out), random_(key) {
    probabilities_.fill(digits_of(out.constant));
  }

  /// Returns a word for each of `size` arcs, which is at most `most`. They are valid until the next
  /// call.
  const word* of(node sender, count first_arc, std::size_t size) {
    if (out_.rule != ProbabilityRule::constant) {
      for (std::size_t arc = 0; arc < size; ++arc)
        probabilities_[arc] = digits_of(out_.probability(first_arc + arc, sender));
      toss_next(size);
    } else if (used_ + size > worlds_.size()) {
      // All arcs have the same probability, so their coins are tossed ahead, a whole buffer at a
      // time.
      toss_next(worlds_.size());
    }
    return &worlds_[std::exchange(used_, used_ + size)];
  }

 private:
  void toss_next(std::size_t size) {
    RandomWords random = random_;
    for (std::size_t first = 0; first < size; first += words_at_once)
      toss(&worlds_[first], &probabilities_[first], random);
    random_ = random;
    used_ = 0;
  }

  const Graph& out_;
  RandomWords random_;
  std::array<word, 4 * most> worlds_{};
  std::array<word, 4 * most> probabilities_{};
  std::size_t used_ = 4 * most;
};

count ReachBlock::bytes_for(const Graph& graph) {
  const double ever_live = graph.rule == ProbabilityRule::constant
                               ? 1 - std::pow(1 - graph.constant, worlds_per_block)
                               : 1;
  return 16 * count{graph.num_nodes()} +
         static_cast<count>(12 * ever_live * static_cast<double>(graph.num_arcs()));
}

bool ReachBlock::pays_on(const Graph& graph) {
  // It does if an arc is live in about four of the worlds, which evenly spaced arcs show.
  constexpr count looks = 256;
  double live = 0;
  for (count look = 0; look < looks && graph.num_arcs() != 0; ++look) {
    const count arc = graph.num_arcs() * look / looks;
    const auto row = std::upper_bound(graph.offsets.begin(), graph.offsets.end(), arc) - 1;
    live +=
        worlds_per_block * graph.probability(arc, static_cast<node>(row - graph.offsets.begin()));
  }
  return live >= 4 * looks;
}

ReachBlock::ReachBlock(const Graph& out, Context& context, int thread)
    : out_(out),
      context_(context),
      thread_(thread),
      reached_(out.num_nodes()),
      rows_(out.num_nodes()),
      worlds_(out.num_arcs() + 1),
      targets_(out.num_arcs() + 1),
      waiting_(ceil_div(out.num_nodes(), 64)) {}

void ReachBlock::run(Span<const node> seeds, const Worlds& worlds, count block) {
  context_.count_samples(worlds_per_block);
  std::fill(reached_.begin(), reached_.end(), 0);
  std::fill(rows_.begin(), rows_.end(), Row{});
  used_ = 0;
  work_ = reached_.size();
  for (const node v : seeds) {
    reached_[v] = ~word{0};
    waiting_[v / 64] |= bit(v % 64);
  }
  // This key differs from every world's arc key, so the coins are independent of those arcs.
  Coins coins(out_, draw(worlds.root_coin(block * worlds_per_block), max_nodes));
  PeriodicCheckpoint checkpoint(context_, thread_);
  // Sweeping in node order lets a node gather several new worlds before it passes them on together.
  for (count senders = 1; std::exchange(senders, 0) != 0;) {
    run_vectorised([&] {
      for (std::size_t group = 0; group < waiting_.size(); ++group) {
        if (waiting_[group] == 0) continue;
        senders += popcount(waiting_[group]);
        checkpoint.step();
        for_each_bit(std::exchange(waiting_[group], 0), [&](unsigned low) {
          const auto sender = static_cast<node>(64 * group + low);
          if (rows_[sender].first == 0) toss_row(sender, coins);
          pass_on(sender);
        });
      }
    });
    if (senders != 0 && senders < waiting_.size() / 64) propagate_by_queue(coins, checkpoint);
  }
}

/// Passes worlds on from a queue, for as long as few nodes are waiting. On a long path, sweeps over
/// all nodes would take quadratic time.
void ReachBlock::propagate_by_queue(Coins& coins, PeriodicCheckpoint& checkpoint) {
  std::deque<node> queue;
  for (std::size_t group = 0; group < waiting_.size(); ++group)
    for_each_bit(waiting_[group],
                 [&](unsigned low) { queue.push_back(static_cast<node>(64 * group + low)); });
  for (; !queue.empty() && queue.size() < waiting_.size(); queue.pop_front()) {
    const node sender = queue.front();
    if ((waiting_[sender / 64] & bit(sender % 64)) == 0) continue;
    waiting_[sender / 64] &= ~bit(sender % 64);
    checkpoint.step();
    if (rows_[sender].first == 0) toss_row(sender, coins);
    const node* targets = targets_.data() + (rows_[sender].first - 1);
    queue.insert(queue.end(), targets, targets + rows_[sender].size);
    pass_on(sender);
  }
}

void ReachBlock::toss_row(node sender, Coins& coins) {
  const word* reached = reached_.data();
  word* worlds = worlds_.data() + used_;
  node* targets = targets_.data() + used_;
  count size = 0;
  const count end = out_.offsets[sender + 1];
  for (count first = out_.offsets[sender]; first < end; first += Coins::most) {
    const std::size_t arcs = std::min<count>(Coins::most, end - first);
    const word* live = coins.of(sender, first, arcs);
    const node* all = out_.sources.data() + first;
    for (std::size_t arc = 0; arc < arcs; ++arc) {
      // The arc is written whether or not it is kept, which avoids a branch.
      const word of_use = live[arc] & ~reached[all[arc]];
      worlds[size] = of_use;
      targets[size] = all[arc];
      size += of_use != 0 ? 1 : 0;
    }
    work_ += 2 * arcs;
  }
  rows_[sender] = {(used_ + 1) & (bit(36) - 1), size & (bit(28) - 1)};
  used_ += size;
}

void ReachBlock::pass_on(node sender) {
  const Row row = rows_[sender];
  word* reached = reached_.data();
  word* waiting = waiting_.data();
  word* worlds = worlds_.data() + (row.first - 1);
  node* targets = targets_.data() + (row.first - 1);
  const word sending = reached[sender];
  count kept = 0;
  for (count arc = 0; arc < row.size; ++arc) {
    const node v = targets[arc];
    const word before = reached[v];
    const word of_use = worlds[arc] & ~before;
    reached[v] = before | (of_use & sending);
    waiting[v / 64] |= word{(of_use & sending) != 0} << (v % 64);
    worlds[kept] = of_use & ~sending;
    targets[kept] = v;
    kept += (of_use & ~sending) != 0 ? 1 : 0;
  }
  rows_[sender].size = kept & (bit(28) - 1);
  work_ += 4 + count{row.size};
}

std::array<double, worlds_per_block> ReachBlock::totals(const Audience& audience) const {
  std::array<double, worlds_per_block> sums{};
  if (!audience.is_uniform()) {
    for (node v = 0; v < reached_.size(); ++v)
      for_each_bit(reached_[v], [&](unsigned world) { sums[world] += audience.weight(v); });
    return sums;
  }
  // Each byte of a word counts one world, so eight words count all 64, for up to 255 nodes at a
  // time.
  for (std::size_t first = 0; first < reached_.size(); first += 255) {
    std::array<word, 8> counts{};
    for (const word worlds : Span(&reached_[first], std::min<count>(255, reached_.size() - first)))
      for (unsigned low = 0; low < 8; ++low) counts[low] += (worlds >> low) & 0x0101010101010101;
    for (unsigned world = 0; world < worlds_per_block; ++world)
      sums[world] += static_cast<double>((counts[world % 8] >> (world / 8 * 8)) & 0xff);
  }
  return sums;
}

}  // namespace welmax
