find_package(Threads REQUIRED)
arkamf_add_test(threads)
target_link_libraries(test_threads PRIVATE Threads::Threads)

if(APPLE)
  arkamf_skip_test(allocation "the linker has no --wrap")
  return()
endif()
arkamf_add_test(allocation)
foreach(name aligned_alloc free fmemopen N_VClone SUNMatNewEmpty SUNLinSolNewEmpty
        ARKodeButcherTable_Alloc klu_analyze klu_l_analyze klu_factor klu_l_factor)
  target_link_options(test_allocation PRIVATE LINKER:--wrap=${name})
endforeach()
# The longest test starts first, so that no core waits for it at the end.
set_tests_properties(allocation PROPERTIES COST 100)
