// Writes PrunedSketches as bytes and reads them back, so that a cluster's client can search on the
// sketches that its workers drew. The bytes come from this program, and are never stored.
#include "welmax/search/pruned_sketches.hpp"

namespace welmax {
namespace {

/// What comes before each sketch's arrays.
struct PackedHead {
  count sample;
  std::uint32_t weight;
  std::uint32_t visits;
  node nodes;
  Group group;
  std::uint8_t has_users;
  std::uint8_t has_catalogs;
};

template <class T>
void append_values(std::string& bytes, const T* values, std::size_t size = 1) {
  bytes.append(reinterpret_cast<const char*>(values), size * sizeof(T));
}

class Unpacker {
 public:
  explicit Unpacker(std::string_view bytes) : rest_(bytes) {}

  bool is_done() const { return rest_.empty(); }
  template <class T>
  T* read(T* values, std::size_t size = 1) {
    if (size > rest_.size() / sizeof(T)) throw InputError("these bytes are not sketches");
    rest_.remove_prefix(rest_.copy(reinterpret_cast<char*>(values), size * sizeof(T)));
    return values;
  }
  template <class T>
  T* read(Arena& arena, std::size_t size) {
    return read(arena.take<T>(size), size);
  }

 private:
  std::string_view rest_;
};

}  // namespace

std::optional<std::string> PrunedSketches::packed(const Catalog& catalog, ItemSet items,
                                                  count most) const {
  std::string bytes;
  append_values(bytes, alone.data(), alone.size());
  for (const PrunedSketch& sketch : kept()) {
    if (bytes.size() > most) return std::nullopt;
    const auto [nodes, offsets, targets] = sketch.arcs;
    const SketchedUsers* users = sketch.users;
    const auto visits = static_cast<std::uint32_t>(sketch.roles.size());
    const PackedHead head{sketch.sample,
                          sketch.weight,
                          visits,
                          nodes,
                          sketch.group,
                          users != nullptr,
                          users != nullptr && users->catalogs != nullptr};
    append_values(bytes, &head);
    append_values(bytes, sketch.roles.data(), visits);
    if (nodes == 0) continue;
    append_values(bytes, offsets, nodes + 1);
    append_values(bytes, targets, offsets[nodes]);
    if (users == nullptr) continue;
    append_values(bytes, &users->weight);
    append_values(bytes, users->carried, visits);
    append_values(bytes, users->adoptable, nodes);
    append_values(bytes, users->additions, count{nodes} * bit_width(items));
    for (node local = 0; head.has_catalogs != 0 && local < nodes; ++local) {
      const std::size_t kind = catalog.kind_of(*users->catalogs[local]);
      append_values(bytes, &kind);
    }
  }
  return bytes;
}

PrunedSketches PrunedSketches::unpacked(Span<const std::string_view> parts,
                                        const NodeIndex& candidates, const Catalog& catalog,
                                        ItemSet items, Context& context) {
  PrunedSketches all(candidates, {catalog.behaviour(), items}, context);
  Arena& arena = all.arenas_[0];
  PeriodicCheckpoint checkpoint(context);
  std::vector<count> lone(all.alone.size());
  for (const std::string_view part : parts) {
    Unpacker bytes(part);
    bytes.read(lone.data(), lone.size());
    all.add_alone(lone);
    for (PackedHead head{}; !bytes.is_done();) {
      checkpoint.step();
      bytes.read(&head);
      const Span<const CandidateVisit> visits(bytes.read<CandidateVisit>(arena, head.visits),
                                              head.visits);
      PrunedSketch& sketch = all.shared.emplace_back(PrunedSketch{
          {head.nodes, nullptr, nullptr}, visits, head.sample, head.weight, head.group});
      if (head.nodes == 0) continue;
      sketch.arcs.offsets = bytes.read<std::uint32_t>(arena, head.nodes + 1);
      sketch.arcs.targets = bytes.read<node>(arena, sketch.arcs.offsets[head.nodes]);
      if (head.has_users == 0) continue;
      SketchedUsers& users = *arena.take<SketchedUsers>(1) = {};
      sketch.users = &users;
      bytes.read(&users.weight);
      users.carried = bytes.read<ItemSet>(arena, head.visits);
      users.adoptable = bytes.read<ItemSet>(arena, head.nodes);
      users.additions = bytes.read<double>(arena, count{head.nodes} * bit_width(items));
      if (head.has_catalogs == 0) continue;
      auto* catalogs = arena.take<const Catalog*>(head.nodes);
      users.catalogs = catalogs;
      for (const Catalog*& own : Span(catalogs, head.nodes)) {
        std::size_t kind = 0;
        bytes.read(&kind);
        own = kind == 0 ? &catalog : &catalog.holders_catalogs().at(kind - 1);
      }
    }
  }
  return all;
}

}  // namespace welmax
