if(NOT ARKAMF_ENABLE_MPI)
  arkamf_skip_test(mpi "it needs ARKAMF_ENABLE_MPI")
  return()
endif()

# For Open MPI: any number of ranks, in a container too, that talk through
# shared memory and loopback alone and give way when they are idle.
set(environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo
  OMPI_MCA_btl_vader_single_copy_mechanism=none OMP_WAIT_POLICY=passive
  # MPI keeps memory until the process ends; mpi_errors counts the library's.
  ASAN_OPTIONS=detect_leaks=0)

function(arkamf_add_mpi_run name ranks)
  add_test(NAME ${name} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG}
                                ${ranks} ${ARGN})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "${environment}" PROCESSORS ${ranks} TIMEOUT 300)
endfunction()

add_library(mpi_pair STATIC pair.c)
target_link_libraries(mpi_pair PUBLIC test_support)

# Runs test_NAME.c on each of the numbers of ranks.
function(arkamf_add_mpi_test name)
  add_executable(test_${name} test_${name}.c)
  target_link_libraries(test_${name} PRIVATE mpi_pair)
  foreach(ranks IN LISTS ARGN)
    arkamf_add_mpi_run(${name}_${ranks} ${ranks} $<TARGET_FILE:test_${name}>)
  endforeach()
endfunction()

arkamf_add_mpi_test(mpi_solves 1 2 3 4 8)
