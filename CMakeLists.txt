cmake_minimum_required(VERSION 3.18...4.1)
file(STRINGS python/welmax/_version.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(welmax VERSION ${version} LANGUAGES CXX)
include(GNUInstallDirs)

option(WELMAX_PYTHON "Build the Python extension, as pip does" OFF)
option(WELMAX_TESTS "Build the C++ tests" OFF)
option(WELMAX_BENCHMARKS "Build the C++ benchmarks" OFF)
option(WELMAX_FUZZ "Build everything under ASan and UBSan, with the libFuzzer target (Clang)" OFF)
option(WELMAX_UNITY "Compile files in groups: faster from scratch, slower after a small change" ON)
option(WELMAX_WERROR "Treat warnings as errors" OFF)
set(WELMAX_NOTICES "" CACHE PATH "A folder with the licences of the libraries that a wheel carries")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

add_compile_options(-Wall -Wextra -Wconversion -Wshadow $<$<BOOL:${WELMAX_WERROR}>:-Werror>)
# Files that are compiled as one would have their private types taken for a header's.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
# Fused multiply-adds would round differently from one processor to the next.
add_compile_options(-ffp-contract=off)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_compile_options(-mpopcnt)
endif()

if(MSVC)
  message(FATAL_ERROR "welmax uses GNU vector types, which MSVC lacks: build it with MinGW-w64's GCC")
endif()
if(MINGW)
  # GCC cannot align Windows's stack for AVX (its bug 54412), so no move may rely on that.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wa,-muse-unaligned-vector-move,-mbig-obj>)
  # What is built then needs no library beyond those of Windows and Python.
  add_link_options(-static)
  set(CMAKE_FIND_LIBRARY_SUFFIXES .a .lib)
endif()

if(WELMAX_FUZZ)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all)
  # Only the readers guide the fuzzer, and tracing the rest would make the tests far slower.
  add_compile_options(-fsanitize-coverage-allowlist=${PROJECT_SOURCE_DIR}/tests/cpp/fuzzed.txt)
  add_link_options(-fsanitize=address,undefined,fuzzer-no-link)
endif()

file(GLOB_RECURSE engine_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
if(WELMAX_FUZZ AND NOT WELMAX_TESTS)
  # The fuzzer alone does not reach these.
  list(FILTER engine_sources EXCLUDE REGEX "/cpp/src/(selection|search|learning|certificate)/")
endif()
add_library(welmax STATIC ${engine_sources})
if(WELMAX_UNITY)
  # Most of a small file's time goes to its headers, so each layer is compiled as one file.
  set_target_properties(welmax PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source ${engine_sources})
    string(REGEX REPLACE ".*/cpp/src/([^/]+)/.*" "\\1" layer ${source})
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${layer})
  endforeach()
  set_source_files_properties(cpp/src/core/host_windows.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endif()
add_library(welmax::welmax ALIAS welmax)
target_include_directories(welmax PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# The headers that are not installed, which the bindings and the tests may use too.
target_include_directories(welmax PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/src>)
target_compile_features(welmax PUBLIC cxx_std_17)

if(APPLE AND NOT DEFINED OpenMP_ROOT AND NOT DEFINED ENV{OpenMP_ROOT})
  # Homebrew keeps its OpenMP runtime out of the usual search paths.
  execute_process(COMMAND brew --prefix libomp OUTPUT_VARIABLE OpenMP_ROOT
    OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
find_package(OpenMP COMPONENTS CXX)
if(OpenMP_CXX_FOUND)
  target_link_libraries(welmax PRIVATE OpenMP::OpenMP_CXX)
else()
  message(WARNING "OpenMP was not found: welmax will run on one thread")
endif()

if(WELMAX_PYTHON)
  if(CMAKE_CROSSCOMPILING)
    # The target's Python cannot be run here, so only its headers and library are used.
    set(PYBIND11_USE_CROSSCOMPILING ON)
    find_package(Python REQUIRED COMPONENTS Development.Module)
  else()
    find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  endif()
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  # The bindings do no heavy work, and this halves the time that they take to compile.
  target_compile_options(_core PRIVATE -O1)
  set_target_properties(_core PROPERTIES UNITY_BUILD ${WELMAX_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  # They take the longest, and Ninja would start on them last unless the engine leaves it room.
  cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
  set_property(GLOBAL APPEND PROPERTY JOB_POOLS engine=${cores})
  set_target_properties(welmax PROPERTIES JOB_POOL_COMPILE engine)
  target_link_libraries(_core PRIVATE welmax)
  install(TARGETS _core DESTINATION welmax)
  if(WELMAX_NOTICES)
    install(DIRECTORY ${WELMAX_NOTICES}/ DESTINATION ${SKBUILD_METADATA_DIR}/licenses)
  endif()
else()
  include(CMakePackageConfigHelpers)
  set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/welmax)
  configure_file(cpp/welmaxConfig.cmake.in welmaxConfig.cmake @ONLY)
  write_basic_package_version_file(welmaxConfigVersion.cmake COMPATIBILITY SameMajorVersion)
  install(TARGETS welmax EXPORT welmaxTargets)
  install(DIRECTORY cpp/include/welmax TYPE INCLUDE)
  install(EXPORT welmaxTargets NAMESPACE welmax:: DESTINATION ${package_dir})
  install(FILES ${PROJECT_BINARY_DIR}/welmaxConfig.cmake ${PROJECT_BINARY_DIR}/welmaxConfigVersion.cmake
    DESTINATION ${package_dir})
endif()

if(WELMAX_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
  add_subdirectory(examples/cpp)
  add_test(NAME example_runs COMMAND seeds)
  set_tests_properties(example_runs PROPERTIES PASS_REGULAR_EXPRESSION "welfare [1-9]")
endif()

if(WELMAX_TESTS OR WELMAX_FUZZ)
  # Compiled with the tests, so that it cannot rot; linked only where libFuzzer is asked for.
  add_library(fuzz_readers OBJECT tests/cpp/fuzz_readers.cpp)
  target_link_libraries(fuzz_readers PRIVATE welmax)
endif()
if(WELMAX_FUZZ)
  add_executable(welmax_fuzz)
  target_link_libraries(welmax_fuzz PRIVATE fuzz_readers welmax -fsanitize=fuzzer)
endif()

if(WELMAX_BENCHMARKS)
  add_subdirectory(bench)
endif()
