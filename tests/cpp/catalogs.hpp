// What the tests of the search and of the certificate share.
#pragma once

#include "welmax/diffusion/estimators.hpp"

namespace welmax::testing {

/// Returns a catalog with small integer utilities, so that ties are common. About half of the
/// bundles are listed.
inline Catalog random_catalog(word key, unsigned size, const Noise& noise = {}) {
  std::vector<Item> items;
  std::vector<Bundle> bundles;
  for (ItemSet set = 1; set < bit(size); ++set) {
    const double utility = below(draw(key, set), 4 + popcount(set)) - 1.0;
    if (popcount(set) == 1) items.push_back({utility, noise});
    if (popcount(set) > 1 && below(draw(~key, set), 2) == 0) bundles.push_back({set, utility});
  }
  return {items, bundles};
}

/// Returns the catalog for users with preferences, personal noise or holdings.
inline Catalog with_users_who_differ(node users, word key, const Catalog& catalog) {
  std::vector<std::uint32_t> cells;
  for (node v = 0; v < users; ++v) cells.push_back(below(draw(~key, v), 3));
  const auto by_user = Array<const std::uint32_t>::copy_of(cells);
  if (key % 5 == 0) return catalog.for_holders({{1, 0.3}, {2, 0.3}}, by_user);
  std::vector<PersonalPart> parts(catalog.size());
  parts[0] = {{}, 0, Noise::atoms({-2, 0, 1.5}, {0.3, 0.4, 0.3}, true)};
  if (key % 5 > 2) parts[1].noise = Noise::uniform(2);
  return catalog.for_users(parts, {by_user, {{-2, 0, 1.5}}});
}

inline std::vector<node> first_nodes(node size) {
  std::vector<node> nodes(size);
  for (node v = 0; v < size; ++v) nodes[v] = v;
  return nodes;
}

/// Returns the sum of the roots' utilities over the first samples of the stream (1, 0).
inline double sampled_total(const Network& network, const Catalog& catalog, const Allocation& seeds,
                            count samples, Context& context) {
  const Scores scores = score_reverse(network, catalog, {&seeds, 1}, {{1, 0}, 0, samples}, context);
  return scores.welfare(0).mean * static_cast<double>(samples) / network.num_nodes();
}

/// Returns chances to accept that vary by user, and for odd keys by item. Node 3 is a fixed seed of
/// item 0.
inline Behaviour random_acceptance(word key, unsigned items, node users) {
  std::vector<double> chances;
  for (node v = 0; v < users; ++v) chances.push_back(below(draw(key, v), 5) / 4.0);
  std::vector<unsigned> columns(items);
  columns[1] = key % 2;
  Behaviour behaviour;
  behaviour.set_acceptance({{1, Array<const double>::copy_of(chances)}, {0.5}}, columns);
  behaviour.set_fixed({{3, 1}});
  return behaviour;
}

/// Returns a mix of the four rules of behaviour.
inline Behaviour random_behaviour(word key, unsigned items, node users) {
  const word rules = draw(key, 1000);
  Behaviour behaviour = (rules & 1) != 0 ? random_acceptance(key, items, users) : Behaviour();
  std::vector<double> gifts(items);
  std::vector<double> sharing(items, 1);
  gifts[0] = 1.5;
  sharing[0] = 0.7;
  sharing[1] = 0;
  std::vector<std::uint32_t> contacts;
  for (node v = 0; v < users; ++v) contacts.push_back(1 + v % 2);
  if ((rules & 2) != 0) behaviour.set_gifts(gifts, (rules & 16) != 0);
  if ((rules & 4) != 0) behaviour.set_sharing(sharing);
  if ((rules & 8) != 0) behaviour.set_contacts({2, Array<const std::uint32_t>::copy_of(contacts)});
  return behaviour;
}

}  // namespace welmax::testing
