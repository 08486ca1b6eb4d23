#include "cgroups.hpp"

#include <fstream>
#include <sstream>

#include "welmax/core/memory.hpp"

namespace welmax {
namespace {

/// Where one version of cgroups keeps a memory limit and the usage that counts against it.
struct CgroupFiles {
  const char* controller;
  const char* mount;
  const char* limit;
  const char* usage;
  /// The lines of memory.stat for what cannot be dropped: private memory, and shared memory.
  const char* anonymous;
  const char* shared;
};

/// Returns the fewest bytes left under this kind of limit, over the cgroup and its ancestors.
count room_under(const std::string& root, const CgroupFiles& files) {
  count room = ~count{0};
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t found = line.find(files.controller);
    if (found == std::string::npos) continue;
    std::string group = line.substr(line.find(':', found + 1) + 1) + "/";
    while (!group.empty()) {
      group.erase(group.rfind('/'));
      const std::string folder = std::string(root).append(files.mount).append(group).append("/");
      if (const auto limit = read_number(folder + files.limit)) {
        const std::string statistics = folder + "memory.stat";
        const auto anonymous = read_number(statistics, files.anonymous);
        const count used = anonymous
                               ? *anonymous + read_number(statistics, files.shared).value_or(0)
                               : read_number(folder + files.usage).value_or(0);
        room = std::min(room, *limit - std::min(*limit, used));
      }
    }
  }
  return room;
}

}  // namespace

std::optional<count> read_number(const std::string& path, const std::string& name) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.rfind(name, 0) != 0) continue;
    count value = 0;
    if (std::istringstream(line.substr(name.size())) >> value) return value;
  }
  return std::nullopt;
}

count cgroup_room(const std::string& root) {
  // Past memory.high a process is not killed, but slowed to a crawl.
  return std::min({
      room_under(root,
                 {"::", "/sys/fs/cgroup", "memory.high", "memory.current", "anon ", "shmem "}),
      room_under(root, {"::", "/sys/fs/cgroup", "memory.max", "memory.current", "anon ", "shmem "}),
      room_under(root, {":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes",
                        "memory.usage_in_bytes", "total_rss ", "total_shmem "}),
  });
}

}  // namespace welmax
