// The host's calls on Linux and macOS.
#ifndef _WIN32
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#ifdef __APPLE__
#include <mach/mach.h>
#include <xlocale.h>
#endif

#include <clocale>
#include <cstdlib>

#include "cgroups.hpp"
#include "host.hpp"
#include "welmax/core/memory.hpp"

namespace welmax::host {
namespace {

/// Returns the bytes left under a ulimit. `usage` names the line of /proc/self/status that it
/// bounds.
count ulimit_room(decltype(RLIMIT_AS) resource, const char* usage) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return ~count{0};
  const count most = limit.rlim_cur;
  return most - std::min(most, read_number("/proc/self/status", usage).value_or(0) * 1024);
}

/// Returns the memory that is free or holds only what can be dropped. If that is unknown, it
/// returns all physical memory.
count machine_room() {
  const auto page = static_cast<count>(sysconf(_SC_PAGESIZE));
#ifdef __APPLE__
  static const mach_port_t host = mach_host_self();
  vm_statistics64_data_t pages{};
  mach_msg_type_number_t size = HOST_VM_INFO64_COUNT;
  if (host_statistics64(host, HOST_VM_INFO64, reinterpret_cast<host_info64_t>(&pages), &size) ==
      KERN_SUCCESS)
    return (count{pages.free_count} + pages.inactive_count) * page;
#endif
  if (const auto kibibytes = read_number("/proc/meminfo", "MemAvailable:"))
    return *kibibytes * 1024;
  return static_cast<count>(sysconf(_SC_PHYS_PAGES)) * page;
}

}  // namespace

void* map_pages(std::size_t bytes) {
  void* first = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (first == MAP_FAILED) return nullptr;
#ifdef MADV_HUGEPAGE
  madvise(first, bytes, MADV_HUGEPAGE);
#endif
  return first;
}

void unmap_pages(void* first, std::size_t bytes) { munmap(first, bytes); }

void discard_pages(void* first, std::size_t bytes) {
#ifdef __APPLE__
  madvise(first, bytes, MADV_FREE);  // MADV_DONTNEED would keep the contents, and so the pages
#else
  madvise(first, bytes, MADV_DONTNEED);
#endif
}

void evict_file_pages(const void* first, std::size_t bytes) {
  static const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t before = reinterpret_cast<std::uintptr_t>(first) % page;
  madvise(static_cast<char*>(const_cast<void*>(first)) - before, before + bytes, MADV_DONTNEED);
}

count memory_room() {
  return std::min({machine_room(), ulimit_room(RLIMIT_AS, "VmSize:"),
                   ulimit_room(RLIMIT_DATA, "VmData:"), cgroup_room()});
}

double plain_strtod(const char* text, char** end) {
  static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
  return strtod_l(text, end, plain);
}

bool before_fork(void (*prepare)()) { return pthread_atfork(prepare, nullptr, nullptr) == 0; }

void keep_with_thread(std::shared_ptr<void> object) {
  thread_local std::vector<std::shared_ptr<void>> kept;
  kept.push_back(std::move(object));
}

}  // namespace welmax::host
#endif
