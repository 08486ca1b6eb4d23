// The host's calls on Windows. This file is compiled alone, to keep windows.h's macros to itself.
#ifdef _WIN32
#include <algorithm>
#include <clocale>
#include <cstdlib>
#include <vector>

#include "host.hpp"

#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>
// This one needs windows.h first.
#include <psapi.h>

namespace welmax::host {
namespace {

/// Returns the bytes left under the limits of the job that holds this process, as in a container.
count job_room() {
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION job{};
  PROCESS_MEMORY_COUNTERS process{};
  count most = ~count{0};
  if (QueryInformationJobObject(nullptr, JobObjectExtendedLimitInformation, &job, sizeof job,
                                nullptr) == 0)
    return most;
  const DWORD limits = job.BasicLimitInformation.LimitFlags;
  if ((limits & JOB_OBJECT_LIMIT_PROCESS_MEMORY) != 0) most = job.ProcessMemoryLimit;
  if ((limits & JOB_OBJECT_LIMIT_JOB_MEMORY) != 0) most = std::min<count>(most, job.JobMemoryLimit);
  K32GetProcessMemoryInfo(GetCurrentProcess(), &process, sizeof process);
  return most - std::min<count>(most, process.PagefileUsage);
}

}  // namespace

void* map_pages(std::size_t bytes) {
  return VirtualAlloc(nullptr, bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
}

void unmap_pages(void* first, std::size_t) { VirtualFree(first, 0, MEM_RELEASE); }

void discard_pages(void* first, std::size_t bytes) {
  VirtualAlloc(first, bytes, MEM_RESET, PAGE_READWRITE);
  evict_file_pages(first, bytes);
}

void evict_file_pages(const void* first, std::size_t bytes) {
  // Unlocking pages that are not locked takes them out of the working set.
  VirtualUnlock(const_cast<void*>(first), bytes);
}

count memory_room() {
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  if (GlobalMemoryStatusEx(&status) == 0) return job_room();
  // Windows promises no more than its memory and page file can hold, whether it is touched or not.
  return std::min<count>({status.ullAvailPhys, status.ullAvailPageFile, job_room()});
}

double plain_strtod(const char* text, char** end) {
  static const _locale_t plain = _create_locale(LC_ALL, "C");
  return _strtod_l(text, end, plain);
}

bool before_fork(void (*)()) { return false; }

void keep_with_thread(std::shared_ptr<void> object) {
  using Kept = std::vector<std::shared_ptr<void>>;
  static const DWORD slot = FlsAlloc([](void* kept) { delete static_cast<Kept*>(kept); });
  auto* kept = static_cast<Kept*>(FlsGetValue(slot));
  if (kept == nullptr) FlsSetValue(slot, kept = new Kept);
  kept->push_back(std::move(object));
}

}  // namespace welmax::host
#endif
