arkamf_add_test(vector)
if(TARGET SUNDIALS::nvecopenmp)
  target_link_libraries(test_vector PRIVATE SUNDIALS::nvecopenmp)
endif()

# SUNDIALS' own test_nvector.c, where the sources that Debian installs belong to
# the SUNDIALS in use. Its calls that make vectors go to tuned_vectors.c.
get_filename_component(prefix "${SUNDIALS_DIR}" DIRECTORY)
string(REGEX REPLACE "/lib(64)?(/.*)?$" "" prefix "${prefix}")
set(suite "${prefix}/share/doc/libsundials-dev/examples/nvector")
if(NOT EXISTS "${suite}/serial/test_nvector.c" OR NOT TARGET SUNDIALS::nvecopenmp
   OR NOT OpenMP_C_FOUND)
  return()
endif()

function(add_conformance_test kind folder)
  string(TOLOWER ${kind} name)
  add_library(suite_${name} OBJECT ${suite}/${folder}/test_nvector.c
              ${suite}/${folder}/test_nvector_${name}.c)
  target_link_libraries(suite_${name} PRIVATE arkamf_private)
  target_compile_options(suite_${name} PRIVATE -w)
  set_target_properties(suite_${name} PROPERTIES C_EXTENSIONS ON
                        EXPORT_COMPILE_COMMANDS OFF)
  target_compile_definitions(suite_${name} PRIVATE
    N_VNew_${kind}=tuned_new_${name}
    N_VEnableFusedOps_${kind}=tuned_fuse_${name})
  add_executable(test_nvector_${name} tuned_vectors.c
                 $<TARGET_OBJECTS:suite_${name}>)
  target_link_libraries(test_nvector_${name} PRIVATE arkamf_internal
                        SUNDIALS::nvecopenmp)
  add_test(NAME nvector_${name} COMMAND test_nvector_${name} ${ARGN})
endfunction()

# Length, threads, no timing.
add_conformance_test(Serial serial 1003 0)
add_conformance_test(OpenMP C_openmp 9001 2 0)
set_tests_properties(nvector_openmp PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)
