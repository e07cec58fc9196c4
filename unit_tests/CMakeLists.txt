find_path(CMOCKA_INCLUDE_DIR cmocka.h)
find_library(CMOCKA_LIBRARY cmocka)
if(NOT CMOCKA_INCLUDE_DIR OR NOT CMOCKA_LIBRARY)
  message(STATUS "arkamf: the tests are skipped, as cmocka was not found")
  return()
endif()
add_library(arkamf_cmocka UNKNOWN IMPORTED)
set_target_properties(arkamf_cmocka PROPERTIES
  IMPORTED_LOCATION "${CMOCKA_LIBRARY}"
  INTERFACE_INCLUDE_DIRECTORIES "${CMOCKA_INCLUDE_DIR}")

# Some tests need C++, where there is a compiler for it.
include(CheckLanguage)
if(NOT CMAKE_CXX_COMPILER)
  unset(CMAKE_CXX_COMPILER CACHE)
endif()
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
endif()
if(NOT TARGET MPI::MPI_CXX)
  arkamf_import_mpi_for_cxx()
  if(TARGET MPI::MPI_CXX)
    # SUNDIALS' targets, which refer to it, belong to the folder above.
    set_target_properties(MPI::MPI_CXX PROPERTIES IMPORTED_GLOBAL TRUE)
  endif()
endif()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC arkamf_internal arkamf_cmocka)

# arkamf_add_test(NAME [more sources]) makes a cmocka test of test_NAME.c.
function(arkamf_add_test name)
  add_executable(test_${name} test_${name}.c ${ARGN})
  target_link_libraries(test_${name} PRIVATE test_support)
  add_test(NAME ${name} COMMAND test_${name})
  # Threads that spin starve each other while other tests hold the cores.
  set_tests_properties(${name} PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)
endfunction()

# A test that passes if the target, which is not part of `all`, builds.
function(arkamf_add_build_test target)
  add_test(NAME ${target} COMMAND "${CMAKE_COMMAND}" --build
           "${PROJECT_BINARY_DIR}" --target ${target} --config $<CONFIG>)
  set_tests_properties(${target} PROPERTIES RESOURCE_LOCK build_folder)
endfunction()

# Stands in for tests that this build cannot run, so that ctest lists them as
# skipped. CI fails on a name that all of its builds skip.
function(arkamf_skip_test name reason)
  message(STATUS "arkamf: the test ${name} is skipped: ${reason}")
  add_test(NAME ${name} COMMAND "${CMAKE_COMMAND}" -E echo "skipped: ${reason}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "skipped")
endfunction()

# Each folder with a CMakeLists.txt holds the tests of one topic.
arkamf_add_subfolders()
