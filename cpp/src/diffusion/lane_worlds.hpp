// The worlds of one batch of reverse samples: each lane's noise, its importance weight, and its
// root. reverse_walk.hpp explains lanes.
#pragma once

#include "welmax/diffusion/noise_sampler.hpp"
#include "welmax/diffusion/users.hpp"
#include "welmax/sampling/reverse_walk.hpp"

namespace welmax {

/// Each thread needs its own.
class LaneWorlds {
 public:
  /// Only the noise of `items` is drawn. Without a `sampler`, every weight is 1.
  LaneWorlds(const Catalog& catalog, ItemSet items, const NoiseSampler* sampler)
      : catalog_(catalog),
        items_(items),
        sampler_(sampler),
        drawn_(max_lanes, NoiseWorld(catalog)),
        users_(catalog) {}

  /// Draws the lane's noise.
  void enter(unsigned lane, node root, word noise_key) {
    if (sampler_ == nullptr) drawn_[lane].draw_world(noise_key, items_);
    const double weight = sampler_ == nullptr ? 1 : sampler_->enter(noise_key, drawn_[lane]);
    enter(lane, root, noise_key, drawn_[lane], weight);
  }
  /// Gives the lane a noise world that was drawn before, and must outlive its use.
  void enter(unsigned lane, node root, word noise_key, const NoiseWorld& noise, double weight) {
    lanes_[lane] = {&noise, weight, noise_key, root};
  }

  /// Returns the noise that all the lane's users share.
  const NoiseWorld& noise(unsigned lane) const { return *lanes_[lane].noise; }
  double weight(unsigned lane) const { return lanes_[lane].weight; }
  node root(unsigned lane) const { return lanes_[lane].root; }

  /// These two return the lane's users and its root's utilities, until another lane is asked for.
  const UserWorld& users(unsigned lane) {
    users_.enter(noise(lane), lanes_[lane].noise_key);
    return users_;
  }
  const NoiseWorld& of_root(unsigned lane, ItemSet seeded = 0) {
    return users(lane).of(root(lane), items_, seeded);
  }
  void prefetch_user(node v) const { catalog_.preferences().prefetch_user(v); }
  /// These three answer as `UserWorld` does, in the lane's world.
  ItemSet could_hold(unsigned lane, node v, ItemSet items, ItemSet seeded = 0) {
    return users(lane).could_hold(v, items, items_, seeded);
  }
  ItemSet accepted(unsigned lane, node v, ItemSet offered) const {
    return catalog_.behaviour().accepted(v, offered, lanes_[lane].noise_key);
  }
  ItemSet told(unsigned lane, node v, ItemSet held) const {
    return catalog_.behaviour().told(v, held, lanes_[lane].noise_key);
  }

 private:
  struct Lane {
    const NoiseWorld* noise;
    double weight;
    word noise_key;
    node root;
  };

  const Catalog& catalog_;
  ItemSet items_;
  const NoiseSampler* sampler_;
  std::vector<NoiseWorld> drawn_;
  std::array<Lane, max_lanes> lanes_{};
  UserWorld users_;
};

}  // namespace welmax
