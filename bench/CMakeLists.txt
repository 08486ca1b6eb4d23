add_executable(welmax_bench engine.cpp)
target_link_libraries(welmax_bench PRIVATE welmax)
