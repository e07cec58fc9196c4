add_library(test_schemes STATIC scheme.c domain.c found.c)
target_include_directories(test_schemes PUBLIC .)
target_link_libraries(test_schemes PUBLIC test_support)

foreach(name layouts from_matrix from_rhs scales sieve masks masked_runs
             refills)
  arkamf_add_test(${name})
  target_link_libraries(test_${name} PRIVATE test_schemes)
endforeach()

arkamf_add_test(wide)
target_link_libraries(test_wide PRIVATE test_schemes)
arkamf_add_test(wide_runs)
target_compile_options(test_wide_runs PRIVATE -Wno-deprecated-declarations)

arkamf_add_test(fuzz_inputs fuzz_discover.c)
target_link_libraries(test_fuzz_inputs PRIVATE test_schemes)

if(ARKAMF_BUILD_FUZZERS)
  add_executable(fuzz_discover fuzz_discover.c)
  target_compile_options(fuzz_discover PRIVATE -fsanitize=fuzzer)
  target_link_options(fuzz_discover PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_discover PRIVATE test_schemes)
endif()

if(TARGET SUNDIALS::cvode)
  arkamf_add_test(scaled_runs)
  target_link_libraries(test_scaled_runs PRIVATE SUNDIALS::cvode)
  # Only the old name of ARKStepSVtolerances exists in every version.
  target_compile_options(test_scaled_runs PRIVATE -Wno-deprecated-declarations)
else()
  arkamf_skip_test(scaled_runs "SUNDIALS lacks CVODE")
endif()
