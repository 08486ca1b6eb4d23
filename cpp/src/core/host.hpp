// All that the engine asks of the operating system. host_posix.cpp and host_windows.cpp answer.
#pragma once

#include <memory>

#include "welmax/core/types.hpp"

namespace welmax::host {

/// Returns zeroed pages that take no memory until they are touched, or null if there are none.
void* map_pages(std::size_t bytes);
void unmap_pages(void* first, std::size_t bytes);
/// Frees the memory behind whole pages. They stay usable, and their contents are lost.
void discard_pages(void* first, std::size_t bytes);
/// Drops the pages of a mapped file that overlap the range from this process's memory.
void evict_file_pages(const void* first, std::size_t bytes);

/// Returns the bytes that the machine and this process's own limits still allow it to allocate.
count memory_room();

/// Does as `strtod` does in the "C" locale, whichever locale the program has set.
double plain_strtod(const char* text, char** end);

/// Has `prepare` called before each fork, and returns false on a system that cannot fork.
bool before_fork(void (*prepare)());

/// Keeps the object alive for as long as the calling thread lives.
void keep_with_thread(std::shared_ptr<void> object);

/// Returns the calling thread's own T. It stands in for `thread_local T`, whose storage MinGW frees
/// before it runs the destructor.
template <class T>
T& own_of_thread() {
  thread_local T* own = nullptr;
  if (own == nullptr) {
    const auto made = std::make_shared<T>();
    keep_with_thread(made);
    own = made.get();
  }
  return *own;
}

}  // namespace welmax::host
