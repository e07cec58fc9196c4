if(TARGET bench_integrate)
  add_test(NAME benchmark_problems
           COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/check_benchmarks.sh"
                   "$<TARGET_FILE_DIR:bench_integrate>" "${CMAKE_CURRENT_BINARY_DIR}")
endif()

if(TARGET bench_media)
  set(peers "")
  if(TARGET bench_hypre)
    set(peers amg pfmg smg)
  endif()
  add_test(NAME benchmark_media
           COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/check_media.sh"
                   "$<TARGET_FILE:bench_media>" ${peers})
  # MPI keeps memory until the process ends.
  set_tests_properties(benchmark_media PROPERTIES
                       ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
endif()
