// Tests parallel loops and their interruption, memory limits, node indices and random roots.
#include <filesystem>
#include <fstream>
#include <random>
#include <thread>

#include "check.hpp"
#include "welmax/core/node_index.hpp"
#include "welmax/core/random.hpp"

using namespace welmax;
using namespace welmax::testing;

TEST(parallel_ranges_cover_every_index_once) {
  Context context(3);
  std::vector<int> visits(1000);
  context.parallel_ranges(visits.size(), 7, [&](count begin, count end, int) {
    for (count at = begin; at < end; ++at) ++visits[at];
  });
  CHECK(visits == std::vector<int>(1000, 1));
}

TEST(an_exception_leaves_the_loop_and_the_context_stays_usable) {
  Context context(3);
  CHECK(error_of([&] {
          context.parallel_for(bit(50), [&](count task, int thread) {
            context.scratch(thread, 1)[0] = 1;
            if (task == 99) throw InputError("ninety-nine");
          });
        }) == "ninety-nine");
  std::atomic<word> dirt{0};
  context.parallel_for(100, [&](count, int thread) { dirt += context.scratch(thread, 1)[0]; });
  CHECK(dirt == 0);
}

TEST(a_watcher_can_stop_a_loop) {
  Context context(2, [](Progress) { throw InputError("stop"); });
  CHECK(error_of([&] { context.parallel_for(bit(60), [](count, int) {}); }) == "stop");
}

TEST(a_watcher_is_heard_while_only_another_thread_has_work) {
  Context context(2, [](Progress) { throw InputError("stop"); });
  std::atomic<int> started{0};
  const auto work = [&](count, int thread) {
    for (++started; thread == 0 && started < 2 && has_openmp();) std::this_thread::yield();
    while (thread != 0 || !has_openmp()) context.checkpoint(thread);
  };
  CHECK(error_of([&] { context.parallel_for(2, work); }) == "stop");
}

TEST(a_cgroups_shared_memory_is_used_and_its_file_cache_is_free) {
  namespace fs = std::filesystem;
  const std::string root =
      (fs::temp_directory_path() / "welmax-").string() + std::to_string(std::random_device()());
  CHECK(fs::create_directory(root));
  const auto write = [&](const char* name, const char* text) {
    fs::create_directories(fs::path(root + name).parent_path());
    std::ofstream(root + name) << text;
  };
  const count without_cgroup = cgroup_room(root);

  write("/proc/self/cgroup", "0::/job/step\n");
  write("/sys/fs/cgroup/job/step/memory.max", "max\n");
  write("/sys/fs/cgroup/job/memory.max", "1000\n");
  write("/sys/fs/cgroup/job/memory.stat", "anon 100\nfile 700\nshmem 300\nshmem_thp 7\n");
  const count in_version_2 = cgroup_room(root);

  write("/proc/self/cgroup", "4:memory:/job\n");
  write("/sys/fs/cgroup/memory/job/memory.limit_in_bytes", "2000\n");
  write("/sys/fs/cgroup/memory/job/memory.stat",
        "total_cache 900\ntotal_rss 50\ntotal_shmem 400\n");
  const count in_version_1 = cgroup_room(root);

  fs::remove_all(root);
  CHECK(without_cgroup == ~count{0});
  CHECK(in_version_2 == 600);
  CHECK(in_version_1 == 1550);
}

TEST(node_index_ranks_in_node_order) {
  const NodeIndex index(200, std::vector<node>{199, 3, 64, 3});
  CHECK(index.members() == std::vector<node>{3, 64, 199});
  CHECK(index.rank(199) == 2 && index.contains(64) && !index.contains(63));
  CHECK(!error_of([] { return NodeIndex(5, std::vector<node>{5}); }).empty());
}

TEST(roots_are_uniform) {
  const Worlds worlds(0, 0);
  std::vector<count> hits(7);
  for (count sample = 0; sample < 700000; ++sample) ++hits[worlds.root(sample, 7)];
  for (const count found : hits) CHECK(plausible(found, 700000, 1.0 / 7));
}
