// The menus (see menu_rule.hpp) of users who are alike, with the noise integrated out. All the
// patterns that are given the same items share one.
#pragma once

#include "certificate/samples/patterns.hpp"
#include "menu_rule.hpp"

namespace welmax {

class TabledMenus {
 public:
  struct Option {
    ItemSet items() const { return needed; }

    ItemSet needed;
    float value;
  };

  /// Whether the menus are short enough. Under noise they list every set of items, and otherwise
  /// only the items and the bundles.
  static bool suit(const Catalog& catalog) {
    return catalog.size() <= max_tabled_items ||
           (!catalog.has_noise() && catalog.size() + catalog.bundles().size() <= most_options);
  }

  TabledMenus(const DualProblem& problem, const SamplePatterns& patterns, word key,
              Context& context);

  Span<const Option> options_of(std::size_t pattern) const { return of(pattern).options; }
  double floor_of(std::size_t pattern) const { return of(pattern).floor; }
  Quad most_of(std::size_t pattern, std::size_t first) const {
    return quad_at(&of(pattern).most[first]);
  }

  DualScales scales{0, false, {}, "tabled"};

 private:
  struct Menu {
    std::vector<Option> options;
    double floor = 0;
    std::array<float, max_items> most{};
  };

  const Menu& of(std::size_t pattern) const { return menus_[menu_of_[pattern]]; }
  Menu menu_given(ItemSet given) const;
  /// Returns an upper bound on the expected utility of the best bundle inside these items.
  double best_of(ItemSet items) const;

  const DualProblem& problem_;
  /// Under noise, that bound for every set of items.
  std::vector<double> best_;
  std::vector<Menu> menus_;
  std::vector<std::uint32_t> menu_of_;
};

}  // namespace welmax
