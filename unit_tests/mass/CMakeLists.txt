add_library(test_slab STATIC slab.c)
target_link_libraries(test_slab PUBLIC test_support)

arkamf_add_test(mass heating.c)
target_link_libraries(test_mass PRIVATE test_slab)

if(TARGET SUNDIALS::ida AND TARGET SUNDIALS::kinsol)
  arkamf_add_test(packages packages.c)
  target_link_libraries(test_packages PRIVATE test_slab SUNDIALS::ida SUNDIALS::kinsol)
else()
  arkamf_skip_test(packages "SUNDIALS lacks IDA or KINSOL")
endif()
