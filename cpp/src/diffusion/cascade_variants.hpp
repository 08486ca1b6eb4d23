// Runs up to 64 *variants* of the cascade of cascade.hpp at once, on the same live arcs. They may
// differ in their seeds or in their noise, and each has a bit of a word. The variants in which a
// node hears the same in the same round share one choice, so where they mostly agree, all of them
// together cost little more than one.
#pragma once

#include "welmax/diffusion/catalog.hpp"
#include "welmax/sampling/sketch.hpp"

namespace welmax {

using Variants = word;
inline constexpr unsigned max_variants = 64;

inline Variants first_variants(count size) { return size == 0 ? 0 : ~word{0} >> (64 - size); }

/// One node's choice, in some variants that agree on what it desires and holds.
struct Choice {
  node at;
  ItemSet desired;
  ItemSet held;
  Variants in;
};

/// Each thread needs its own.
class CascadeVariants {
 public:
  CascadeVariants(unsigned deadline, Context& context, int thread)
      : deadline_(deadline), checkpoint_(context, thread) {}

  /// Starts on other arcs, which must stay unchanged until `run` has returned.
  void start(const Sketch& arcs) {
    arcs_ = arcs;
    std::fill_n(room_for(nodes_, arcs.size), arcs.size, Node{});
    messages_.assign(1, {});
    memories_.assign(1, {});
    choosing_.clear();
    running_ = ~Variants{0};
  }

  /// Makes v desire the items in these variants. Before `run`, that makes it a seed.
  void offer(node v, ItemSet items, Variants in) {
    Node& state = nodes_[v];
    in &= ~state.deaf;
    if (in == 0) return;
    for (std::uint32_t index = state.message; index != 0; index = messages_[index].next)
      if (messages_[index].items == items) return void(messages_[index].in |= in);
    if (state.message == 0) choosing_.push_back(v);
    messages_.emplace_back() = {items, in, state.message};
    state.message = static_cast<std::uint32_t>(messages_.size() - 1);
  }

  /// Runs the cascades. decide(choice) must call `adopt` for each of its variants, but need
  /// not for a refusal that can have no bearing on later choices.
  template <class Decide>
  void run(Decide decide) {
    for (unsigned round = 0; !choosing_.empty(); ++round) {
      for (const node v : choosing_) read_messages(v, decide);
      choosing_.clear();
      messages_.resize(1);
      for (const News& news : round == deadline_ ? Span<News>() : Span<News>(news_)) {
        checkpoint_.step();
        if (const Variants in = news.in & running_; in != 0)
          for (const node v : arcs_.told_by(news.at)) offer(v, news.bundle, in);
      }
      news_.clear();
    }
  }

  /// Ends a choice with this bundle, which may be the one held, in some of its variants. In those
  /// that are also in `sated`, the node will never want more.
  void adopt(const Choice& choice, ItemSet bundle, Variants in, Variants sated) {
    Node& state = nodes_[choice.at];
    if (bundle != choice.held) news_.emplace_back() = {choice.at, bundle, in};
    state.deaf |= in & sated;
    in &= ~sated;
    if (in == 0) return;
    if (memories_.size() >= bit(32) - 1) throw MemoryLimitError("the cascades are too large");
    memories_.emplace_back() = {choice.desired, bundle, in, state.memory};
    state.memory = static_cast<std::uint32_t>(memories_.size() - 1);
  }

  /// Ends these variants early.
  void stop(Variants in) { running_ &= ~in; }

 private:
  /// Messages and memories are linked lists, which end at index 0.
  struct Node {
    Variants deaf = 0;
    std::uint32_t message = 0;
    std::uint32_t memory = 0;
  };
  /// What a node has been told for the coming round.
  struct Message {
    ItemSet items;
    Variants in;
    std::uint32_t next;
  };
  /// What a node desires and holds, in variants where it has chosen and may choose again.
  struct Memory {
    ItemSet desired;
    ItemSet held;
    Variants in;
    std::uint32_t next;
  };
  struct News {
    node at;
    ItemSet bundle;
    Variants in;
  };

  /// Splits the variants in which v was told anything into those that agree, and has each decided.
  template <class Decide>
  void read_messages(node v, Decide& decide) {
    const std::uint32_t first = std::exchange(nodes_[v].message, 0);
    Variants unread = 0;
    for (std::uint32_t index = first; index != 0; index = messages_[index].next)
      unread |= messages_[index].in;
    for (unread &= running_; unread != 0;) {
      const Variants one = bit(lowest_bit(unread));
      Choice choice{v, 0, 0, unread};
      for (std::uint32_t index = first; index != 0; index = messages_[index].next) {
        const bool has_it = (messages_[index].in & one) != 0;
        choice.desired |= has_it ? messages_[index].items : 0;
        choice.in &= has_it ? messages_[index].in : ~messages_[index].in;
      }
      const bool is_news = recall(choice, one);
      unread ^= choice.in;
      if (is_news) decide(std::as_const(choice));
    }
  }

  /// Narrows the choice to the variants whose past is that of `one`, and adds that past to it.
  /// Returns whether the node has heard anything new.
  bool recall(Choice& choice, Variants one) {
    for (std::uint32_t index = nodes_[choice.at].memory; index != 0;) {
      Memory& memory = memories_[index];
      index = memory.next;
      choice.in &= (memory.in & one) != 0 ? memory.in : ~memory.in;
      if ((memory.in & one) == 0) continue;
      if ((choice.desired & ~memory.desired) == 0) return false;
      memory.in ^= choice.in;
      choice.desired |= memory.desired;
      choice.held = memory.held;
      break;
    }
    return true;
  }

  unsigned deadline_;
  PeriodicCheckpoint checkpoint_;
  Sketch arcs_{};
  Variants running_ = 0;
  std::vector<Node> nodes_;
  std::vector<node> choosing_;
  std::vector<Message> messages_;
  std::vector<Memory> memories_;
  std::vector<News> news_;
};

}  // namespace welmax
