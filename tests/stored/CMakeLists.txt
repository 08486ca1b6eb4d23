# The C++ example and benchmarks as they were released, built against the installed package.
# Later releases had the same example as 0.2.0, and the same benchmarks as 0.3.0.
cmake_minimum_required(VERSION 3.18)
project(released_programs LANGUAGES CXX)
enable_testing()

function(add_released release program)
  find_package(welmax ${release} REQUIRED)
  set(name ${program}-${release})
  add_executable(${name} ${release}/${program}.cpp)
  target_link_libraries(${name} PRIVATE welmax::welmax)
  add_test(NAME ${name} COMMAND ${name} ${ARGN})
endfunction()

add_released(0.2.0 example)
set_tests_properties(example-0.2.0 PROPERTIES PASS_REGULAR_EXPRESSION "welfare [1-9]")
foreach(release 0.2.0 0.3.0)
  add_released(${release} benchmark --rmat 500 4000 --probability 0.1 --seconds 0.002 --repeats 1)
endforeach()
