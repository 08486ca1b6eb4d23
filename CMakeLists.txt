cmake_minimum_required(VERSION 3.18...4.1)
project(welmax LANGUAGES CXX)

option(WELMAX_PYTHON "Build the Python extension" ${SKBUILD})
option(WELMAX_TESTS "Build the C++ tests" OFF)
option(WELMAX_BENCHMARKS "Build the C++ benchmarks" OFF)
option(WELMAX_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

add_compile_options(-Wall -Wextra -Wconversion -Wshadow $<$<BOOL:${WELMAX_WERROR}>:-Werror>)
# Fused multiply-adds would round differently from one processor to the next.
add_compile_options(-ffp-contract=off)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_compile_options(-mpopcnt)
endif()

file(GLOB_RECURSE engine_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
add_library(welmax STATIC ${engine_sources})
add_library(welmax::welmax ALIAS welmax)
target_include_directories(welmax PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
target_compile_features(welmax PUBLIC cxx_std_17)

find_package(OpenMP COMPONENTS CXX)
if(OpenMP_CXX_FOUND)
  target_link_libraries(welmax PRIVATE OpenMP::OpenMP_CXX)
else()
  message(WARNING "OpenMP was not found: welmax will run on one thread")
endif()

if(WELMAX_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  # The bindings do no heavy work, and this halves the time that they take to compile.
  target_compile_options(_core PRIVATE -O1)
  target_link_libraries(_core PRIVATE welmax)
  install(TARGETS _core DESTINATION welmax)
endif()

if(WELMAX_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()

if(WELMAX_BENCHMARKS)
  add_subdirectory(bench)
endif()
