#include "welmax/core/vector_path.hpp"

#include <array>
#include <atomic>
#include <string>

namespace welmax {
namespace {

constexpr std::array<std::string_view, 3> names{"portable", "avx2", "avx512"};

std::atomic<VectorPath>& chosen_path() {
  static std::atomic<VectorPath> path{best_vector_path()};
  return path;
}

}  // namespace

VectorPath best_vector_path() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
      __builtin_cpu_supports("bmi2")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    return wide ? VectorPath::avx512 : VectorPath::avx2;
  }
#endif
  return VectorPath::portable;
}

VectorPath vector_path() { return chosen_path().load(std::memory_order_relaxed); }

void set_vector_path(VectorPath path) {
  if (path > best_vector_path())
    throw InputError("this processor has no " + std::string(name_of(path)));
  chosen_path() = path;
}

std::string_view name_of(VectorPath path) { return names[static_cast<std::size_t>(path)]; }

VectorPath vector_path_named(std::string_view name) {
  for (std::size_t index = 0; index < names.size(); ++index)
    if (names[index] == name) return static_cast<VectorPath>(index);
  throw InputError("unknown vector path '" + std::string(name) + "': use portable, avx2 or avx512");
}

}  // namespace welmax
