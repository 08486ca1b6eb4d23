// Users whose additions to each item's utility have been worked out ahead, by their local numbers.
#pragma once

#include "welmax/diffusion/catalog.hpp"

namespace welmax {

class TabledUsers {
 public:
  /// `additions` has a row of `width` for each user. `user` is written to; `shared` is added.
  TabledUsers(const double* additions, unsigned width, NoiseWorld& user,
              const NoiseWorld* shared = nullptr)
      : additions_(additions), width_(width), user_(user), shared_(shared) {}

  const NoiseWorld& of(node local, ItemSet items) const {
    const double* row = additions_ + count{local} * width_;
    for_each_bit(items, [&](unsigned item) {
      user_.set_noise(item, shared_ == nullptr ? row[item] : row[item] + shared_->noise(item));
    });
    return user_;
  }
  ItemSet choose(node local, ItemSet desired, ItemSet held) const {
    return of(local, desired).choose(desired, held);
  }
  double utility(node local, ItemSet held) const { return of(local, held).utility(held); }

 private:
  const double* additions_;
  unsigned width_;
  NoiseWorld& user_;
  const NoiseWorld* shared_;
};

}  // namespace welmax
