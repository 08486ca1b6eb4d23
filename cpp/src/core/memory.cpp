#include "welmax/core/memory.hpp"

#include <cstdlib>
#include <new>

#include "host.hpp"

namespace welmax {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;

char* align_up(void* address, std::size_t alignment) {
  const std::size_t excess = reinterpret_cast<std::uintptr_t>(address) % alignment;
  return static_cast<char*>(address) + (alignment - excess) % alignment;
}

}  // namespace

std::shared_ptr<void> allocate_zeroed(std::size_t bytes) {
  if (bytes <= huge_page) {
    void* memory = std::calloc(std::max<std::size_t>(bytes, 1), 1);
    if (memory == nullptr) throw std::bad_alloc();
    return {memory, [](void* block) { std::free(block); }};
  }
  // One extra huge page leaves room to align the start.
  const std::size_t mapped = (ceil_div(bytes, huge_page) + 1) * huge_page;
  void* base = host::map_pages(mapped);
  if (base == nullptr) throw std::bad_alloc();
  return {align_up(base, huge_page), [base, mapped](void*) { host::unmap_pages(base, mapped); }};
}

void release_pages(void* begin, void* end) {
  // Only whole huge pages are released, since splitting one costs more than it frees.
  char* first = align_up(begin, huge_page);
  const std::ptrdiff_t length = static_cast<char*>(end) - first;
  if (length < static_cast<std::ptrdiff_t>(huge_page)) return;
  host::discard_pages(first, static_cast<std::size_t>(length) / huge_page * huge_page);
}

void evict_pages(const void* begin, const void* end) {
  const std::ptrdiff_t length = static_cast<const char*>(end) - static_cast<const char*>(begin);
  host::evict_file_pages(begin, static_cast<std::size_t>(length));
}

count available_memory() { return host::memory_room(); }

}  // namespace welmax
