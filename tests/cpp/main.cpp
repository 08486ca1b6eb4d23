// Runs the tests whose file name or own name contains the argument, or all of them.
#include <cstdio>
#include <cstring>

#include "check.hpp"

namespace {

struct Test {
  const char* file;
  const char* name;
  void (*body)();
};

std::vector<Test>& tests() {
  static std::vector<Test> all;
  return all;
}

}  // namespace

bool welmax::testing::register_test(const char* file, const char* name, void (*body)()) noexcept {
  tests().push_back({file, name, body});
  return true;
}

int main(int argc, char** argv) {
  const char* filter = argc > 1 ? argv[1] : "";
  int passed = 0;
  int failed = 0;
  for (const Test& test : tests()) {
    if (std::strstr(test.file, filter) == nullptr && std::strstr(test.name, filter) == nullptr)
      continue;
    try {
      test.body();
      ++passed;
    } catch (const std::exception& error) {
      std::printf("FAILED %s (%s): %s\n", test.name, test.file, error.what());
      ++failed;
    }
  }
  std::printf("%d passed, %d failed\n", passed, failed);
  return failed == 0 && passed > 0 ? 0 : 1;
}
