// Makes sketches from a shared world, by finding the round in which each candidate would reach each
// root. A candidate that reaches few nodes gets a search of its own. The others are *wide*. They
// mostly reach the same giant part, and are searched from together, 64 to a word (Then et al., "The
// More the Merrier", 2014).
#include <cmath>

#include "core/group_by_key.hpp"
#include "sampling/turned_arcs.hpp"
#include "welmax/sampling/shared_world.hpp"
#include "welmax/search/pruned_sketches.hpp"

namespace welmax {
namespace {

/// A candidate is wide if it reaches more nodes than this, or another that is wide.
constexpr node most_local_visits = 64;

/// Makes the sketches of one thread's worlds. A candidate's local number is its rank.
class ArrivalFinder {
 public:
  ArrivalFinder(const Network& network, const LiveArcs& out_arcs, const NodeIndex& candidates,
                count visit_budget, bool groups_matter, const Catalog* catalog, const Seats& seats,
                Context& context, int thread)
      : alone(candidates.size() * seats.each()),
        seats_(seats),
        candidates_(candidates.members()),
        audience_(network.audience()),
        deadline_(network.deadline()),
        groups_matter_(groups_matter),
        catalog_(catalog),
        visit_budget_(visit_budget),
        world_(network, out_arcs, context, thread),
        checkpoint_(context, thread) {}

  /// Appends the sketches of one world to `kept`, and returns the bytes that they take.
  count draw(const Worlds& worlds, count sample, Arena& arena, std::vector<PrunedSketch>& kept) {
    world_.enter_reach(worlds.arc_key(sample), candidates_);
    arcs_ = catalog_ == nullptr ? world_.arcs() : without_holders(world_.arcs());
    searches_.start(arcs_);
    search_locally();
    choose_roots(worlds.root_coin(sample));
    list_wide_arrivals();
    return keep(worlds.noise_key(sample), arena, kept);
  }

  std::vector<count> alone;

 private:
  struct Arrival {
    node root;
    node candidate;
    std::uint32_t depth;
  };
  /// The sources that have reached one node, with a bit for each.
  struct Heard {
    word ever = 0;
    word this_round = 0;
  };

  Group group_of(node local) const {
    return groups_matter_ ? audience_.group(world_.original(local)) : no_group;
  }

  bool is_holder(node local) const {
    return catalog_ != nullptr && &catalog_->chosen_from_by(world_.original(local)) != catalog_;
  }

  /// Returns the arcs that do not come from a holder.
  Sketch without_holders(const Sketch& arcs) {
    open_offsets_.assign(1, 0);
    open_targets_.clear();
    for (node u = 0; u < arcs.size; ++u) {
      if (!is_holder(u))
        open_targets_.insert(open_targets_.end(), arcs.told_by(u).begin(), arcs.told_by(u).end());
      open_offsets_.push_back(static_cast<std::uint32_t>(open_targets_.size()));
    }
    return {arcs.size, open_offsets_.data(), open_targets_.data()};
  }

  /// Lists the arrivals of the candidates that reach few nodes, and puts the others in `wide_`.
  void search_locally() {
    arrivals_.clear();
    wide_.clear();
    rank_is_wide_.assign(candidates_.size(), 0);
    for (node candidate = 0; candidate < candidates_.size(); ++candidate) {
      checkpoint_.step();
      const std::size_t before = arrivals_.size();
      bool is_wide = false;
      searches_.run({&candidate, 1}, [&](node u, std::uint32_t depth) {
        if (depth > deadline_) return false;
        arrivals_.push_back({u, candidate, depth});
        is_wide = arrivals_.size() - before > most_local_visits ||
                  (u < candidate && rank_is_wide_[u] != 0);
        return !is_wide;
      });
      if (!is_wide) continue;
      arrivals_.resize(before);
      wide_.push_back(candidate);
      rank_is_wide_[candidate] = 1;
    }
  }

  /// A node with only one live in-neighbour ends with the same bundle as that one, if there is no
  /// deadline. So its weight is moved to that neighbour, provided that they are in the same group.
  void merge_followers() {
    const Sketch arcs = arcs_;
    constexpr node several = no_node - 1;
    tellers_.assign(arcs.size, no_node);
    users_.resize(arcs.size);
    for (node u = 0; u < arcs.size; ++u) {
      users_[u] = is_holder(u) ? 0 : world_.weight(u);
      for (const node v : arcs.told_by(u))
        if (v != u) tellers_[v] = tellers_[v] == no_node || tellers_[v] == u ? u : several;
    }
    // The in-neighbour was met first, and so has the lower number, unless a holder came between.
    for (node v = arcs.size; v-- > candidates_.size();)
      if (tellers_[v] < v && deadline_ == no_deadline && group_of(v) == group_of(tellers_[v]))
        users_[tellers_[v]] += std::exchange(users_[v], 0);
  }

  /// Sets each root's weight, rounded at random to an integer with its mean kept. Among the roots
  /// that wide candidates reach, small weights are first rounded at random to a stride or to 0, so
  /// that the visit budget is about kept.
  void choose_roots(word key) {
    merge_followers();
    widely_reached_.clear();
    searches_.run(wide_, [&](node u, std::uint32_t) {
      if (users_[u] > 0) widely_reached_.push_back(u);
      return true;
    });
    double users = 0;
    for (const node u : widely_reached_) users += users_[u];
    const double roots = static_cast<double>(visit_budget_) / static_cast<double>(wide_.size() + 1);
    const double stride =
        static_cast<double>(widely_reached_.size()) > roots ? std::ceil(users / roots) : 0;
    for (const node u : widely_reached_)
      if (users_[u] < stride)
        users_[u] = unit_interval(welmax::draw(~key, u)) * stride < users_[u] ? stride : 0;
    weights_.resize(world_.size());
    for (node u = 0; u < world_.size(); ++u)
      weights_[u] = static_cast<count>(users_[u] + unit_interval(welmax::draw(key, u)));
  }

  /// Lists the arrivals of the wide candidates. The more of those there are, the fewer roots they
  /// have, so the searches start from whichever are fewer.
  void list_wide_arrivals() {
    const auto is_dropped = [&](node u) { return weights_[u] == 0; };
    std::vector<node>& roots = widely_reached_;
    roots.erase(std::remove_if(roots.begin(), roots.end(), is_dropped), roots.end());
    if (ceil_div(wide_.size(), 64) <= ceil_div(roots.size(), 64))
      return search_from(
          wide_, arcs_, [&](node u) { return weights_[u] != 0; },
          [&](node from, node to, std::uint32_t depth) { arrivals_.push_back({to, from, depth}); });
    search_from(
        roots, turned_.of(arcs_),
        [&](node u) { return u < candidates_.size() && rank_is_wide_[u] != 0; },
        [&](node from, node to, std::uint32_t depth) { arrivals_.push_back({from, to, depth}); });
  }

  template <class Counts, class Arrive>
  void search_from(Span<const node> sources, const Sketch& arcs, Counts counts, Arrive arrive) {
    for (std::size_t first = 0; first < sources.size(); first += 64)
      search_together({&sources[first], std::min<count>(64, sources.size() - first)}, arcs, counts,
                      arrive);
  }

  /// Makes one breadth-first search from up to 64 sources. It calls arrive(source, node, depth) for
  /// the nodes that `counts` accepts.
  template <class Counts, class Arrive>
  void search_together(Span<const node> sources, const Sketch& arcs, Counts counts, Arrive arrive) {
    heard_.assign(arcs.size, {});
    node* next = room_for(next_, count{arcs.size} + 1);
    std::size_t size = sources.size();
    for (unsigned source = 0; source < size; ++source)
      heard_[next[source] = sources[source]] = {bit(source), bit(source)};
    for (std::uint32_t depth = 0; size != 0 && depth <= deadline_; ++depth) {
      senders_.clear();
      for (const node u : Span(next, size)) {
        const word news = std::exchange(heard_[u].this_round, 0);
        senders_.emplace_back(u, news);
        if (counts(u))
          for_each_bit(news, [&](unsigned source) { arrive(sources[source], u, depth); });
      }
      size = 0;
      for (const auto& [u, news] : senders_) {
        checkpoint_.step();
        for (const node v : arcs.told_by(u)) {
          Heard& heard = heard_[v];
          const word fresh = news & ~heard.ever;
          next[size] = v;
          size += static_cast<std::size_t>(fresh != 0) &
                  static_cast<std::size_t>(heard.this_round == 0);
          heard = {heard.ever | fresh, heard.this_round | fresh};
        }
      }
    }
  }

  /// Sorts the arrivals by root and stores each root's sketch. Returns the bytes taken.
  count keep(word key, Arena& arena, std::vector<PrunedSketch>& kept) {
    // Each root has its own draw of who accepts. That keeps the mean, and lowers the variance.
    for (Arrival& arrival : arrivals_)
      arrival.candidate = seats_.seat_in(candidates_[arrival.candidate], arrival.candidate,
                                         welmax::draw(key, arrival.root));
    offsets_.assign(count{world_.size()} + 2, 0);
    const auto room = [&](count size) { return room_for(visits_, size); };
    group_by_key(offsets_, room, [&](auto add) {
      for (const auto& [root, candidate, depth] : arrivals_)
        if (weights_[root] != 0 && candidate != no_node)
          add(root, CandidateVisit{candidate, 0, depth});
    });
    count bytes = 0;
    for (node root = 0; root < world_.size(); ++root) {
      if (weights_[root] == 0) continue;
      const Span<CandidateVisit> row(visits_.data() + offsets_[root],
                                     offsets_[root + 1] - offsets_[root]);
      if (row.empty()) continue;
      if (row.size() == 1 && group_of(root) == no_group) {
        alone[row[0].candidate] += weights_[root];
        continue;
      }
      checkpoint_.step();
      std::sort(row.begin(), row.end(),
                [](const auto& one, const auto& other) { return one.depth < other.depth; });
      kept.push_back({{},
                      {arena.copy(row.data(), row.size()), row.size()},
                      welmax::draw(key, root),
                      static_cast<std::uint32_t>(weights_[root]),
                      group_of(root)});
      bytes += 24 * row.size() + 2 * sizeof(PrunedSketch) + 40;
    }
    return bytes;
  }

  Seats seats_;
  const std::vector<node>& candidates_;
  const Audience& audience_;
  unsigned deadline_;
  bool groups_matter_;
  const Catalog* catalog_;
  count visit_budget_;
  SharedWorld world_;
  /// The world's arcs that can pass items on, and room for them if they are not all.
  Sketch arcs_{};
  std::vector<std::uint32_t> open_offsets_;
  std::vector<node> open_targets_;
  LocalSearches searches_;
  PeriodicCheckpoint checkpoint_;
  std::vector<Arrival> arrivals_;
  std::vector<node> wide_;
  std::vector<std::uint8_t> rank_is_wide_;
  TurnedArcs turned_;
  /// The nodes of positive weight that any wide candidate reaches.
  std::vector<node> widely_reached_;
  /// For each local number, these hold its only live in-neighbour if it has just one, and the roots
  /// that it stands for, before and after rounding.
  std::vector<node> tellers_;
  std::vector<double> users_;
  std::vector<count> weights_;
  std::vector<Heard> heard_;
  std::vector<std::pair<node, word>> senders_;
  std::vector<node> next_;
  std::vector<count> offsets_;
  std::vector<CandidateVisit> visits_;
};

}  // namespace

PrunedSketches PrunedSketches::of_shared_worlds(const Network& network, const NodeIndex& candidates,
                                                const SampleRange& range, count visit_budget,
                                                Context& context, bool groups_matter,
                                                const Catalog* catalog, const Seats& seats) {
  if (visit_budget == 0) throw InputError("the visit budget must be at least 1");
  PrunedSketches sketches(candidates, seats, context);
  const LiveArcs& out_arcs = SharedWorld::prepare(network, context);
  std::vector<std::vector<PrunedSketch>> parts(range.end - range.begin);
  PerThread<ArrivalFinder> finders(context);
  std::atomic<count> bytes{0};
  context.parallel_for(parts.size(), [&](count world, int thread) {
    ArrivalFinder& finder = finders.get(thread, network, out_arcs, candidates, visit_budget,
                                        groups_matter, catalog, seats, context, thread);
    Arena& arena = sketches.arenas_[static_cast<std::size_t>(thread)];
    require_room(bytes += finder.draw(range.worlds, range.begin + world, arena, parts[world]),
                 context);
  });
  sketches.append(parts);
  finders.for_each([&](const ArrivalFinder& finder) { sketches.add_alone(finder.alone); });
  return sketches;
}

}  // namespace welmax
