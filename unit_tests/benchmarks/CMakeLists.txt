if(TARGET bench_integrate)
  add_test(NAME benchmark_problems
           COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/check_benchmarks.sh"
                   "$<TARGET_FILE_DIR:bench_integrate>" "${CMAKE_CURRENT_BINARY_DIR}")
endif()
