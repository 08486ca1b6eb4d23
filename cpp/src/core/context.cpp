#include "welmax/core/context.hpp"

#include <exception>
#include <iomanip>
#include <sstream>
#include <thread>

#ifdef _OPENMP
#include <omp.h>
#endif

#include "host.hpp"

namespace welmax {
namespace {

constexpr std::chrono::milliseconds report_interval{50};

/// Is thrown at a checkpoint to unwind the other threads' tasks once one task has failed.
struct Stopped : std::exception {};

#ifdef _OPENMP
/// Calls member(thread) on each of `size` threads.
void run_team(int size, const std::function<void(int)>& member) {
#ifndef KMP_VERSION_MAJOR
  // A child of fork() would wait for ever on libgomp's idle threads, which it does not inherit, so
  // they are shut down before each fork. LLVM's runtime handles this itself.
  [[maybe_unused]] static const bool is_registered =
      host::before_fork([] { omp_pause_resource_all(omp_pause_soft); });
#endif
#pragma omp parallel num_threads(size)
  member(omp_get_thread_num());
}
#else
void run_team(int, const std::function<void(int)>& member) { member(0); }
#endif

std::string readable_bytes(count bytes, int decimals) {
  const bool large = bytes >= bit(30);
  std::ostringstream text;
  text << std::fixed << std::setprecision(decimals)
       << static_cast<double>(bytes) / (large ? 0x1p30 : 0x1p20) << (large ? " GiB" : " MiB");
  return text.str();
}

}  // namespace

#ifdef _OPENMP
int default_threads() { return omp_get_max_threads(); }
bool has_openmp() { return true; }
#else
int default_threads() { return 1; }
bool has_openmp() { return false; }
#endif

Context::Context(int threads, Watcher watcher)
    : threads_(threads),
      watcher_(std::move(watcher)),
      next_report_(std::chrono::steady_clock::now() + report_interval) {
  if (threads < 1) throw InputError("threads must be at least 1");
  scratch_.resize(static_cast<std::size_t>(threads));
}

void Context::parallel_for(count tasks, const Task& body, bool brief) {
  std::atomic<count> next{0};
  std::exception_ptr failure;
  std::atomic<int> busy{0};
  const auto work = [&](int thread) {
    busy += thread != 0 ? 1 : 0;
    try {
      for (count task = next++; task < tasks; task = next++) {
        if (thread == 0) share_done_ = static_cast<double>(task) / static_cast<double>(tasks);
        checkpoint(thread);
        body(task, thread);
      }
      if (thread == 0) watch_until_idle(busy);
    } catch (...) {
      if (!stopping_.exchange(true)) failure = std::current_exception();
    }
    busy -= thread != 0 ? 1 : 0;
  };
  if (tasks > 1 && threads_ > 1 && !brief) {
    run_team(threads_, work);
  } else {
    work(0);
  }
  if (!failure) return;
  stopping_ = false;
  // The tasks that were cut short may have left their scratch memory non-zero, so it is dropped.
  std::fill(scratch_.begin(), scratch_.end(), Array<word>());
  std::rethrow_exception(failure);
}

void Context::parallel_ranges(count size, count grain, const RangeTask& body, bool brief) {
  parallel_for(
      ceil_div(size, grain),
      [&](count task, int thread) {
        body(task * grain, std::min(size, (task + 1) * grain), thread);
      },
      brief);
}

void Context::checkpoint(int thread) {
  if (stopping_.load(std::memory_order_relaxed)) throw Stopped();
  if (thread != 0 || !watcher_) return;
  const auto now = std::chrono::steady_clock::now();
  if (now < next_report_) return;
  next_report_ = now + report_interval;
  watcher_({share_done_, samples_.load(std::memory_order_relaxed)});
}

/// Keeps calling the watcher until the other threads have finished. Only the calling thread can
/// learn of an interruption, so it must not sleep at OpenMP's barrier.
void Context::watch_until_idle(const std::atomic<int>& busy) {
  const auto patient_from = std::chrono::steady_clock::now() + std::chrono::milliseconds(5);
  while (watcher_ && busy != 0) {
    checkpoint(0);
    if (std::chrono::steady_clock::now() < patient_from) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  }
}

word* Context::scratch(int thread, count words) {
  Array<word>& array = scratch_[static_cast<std::size_t>(thread)];
  if (array.size() < words) array = Array<word>(words);
  return array.data();
}

count Context::memory_limit() {
  if (memory_limit_ == 0) memory_limit_ = available_memory() / 10 * 9;
  return memory_limit_;
}

void Context::require_memory(count bytes, const char* purpose, const char* remedy) {
  // Asking the system how much memory is free takes longer than a small job does.
  if (memory_limit_ == 0 && bytes < bit(25)) return;
  if (bytes <= memory_limit()) return;
  // Work is often refused just as it passes the limit, so decimals are added until the two figures
  // differ.
  int decimals = 1;
  while (readable_bytes(bytes, decimals) == readable_bytes(memory_limit(), decimals) &&
         decimals < 12)
    ++decimals;
  throw MemoryLimitError(std::string(purpose) + " would need about " +
                         readable_bytes(bytes, decimals) + " of memory, and " +
                         readable_bytes(memory_limit(), decimals) + " is available; " + remedy);
}

}  // namespace welmax
