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
  # MPI keeps memory until the process ends; mpi_memory counts the library's.
  ASAN_OPTIONS=detect_leaks=0)

function(arkamf_add_mpi_run name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "${environment}" PROCESSORS 2 TIMEOUT 300)
endfunction()
set(launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})

add_library(mpi_pair STATIC masses.c medium.c pair.c run.c)
target_link_libraries(mpi_pair PUBLIC test_support SUNDIALS::nvecmanyvector)

if(ARKAMF_ENABLE_FORTRAN)
  find_package(MPI QUIET COMPONENTS Fortran)
endif()
if(MPI_Fortran_HAVE_F90_MODULE AND TARGET SUNDIALS::fnvecparallel_mod)
  add_executable(test_mpi_fortran test_mpi_fortran.F90)
  target_link_libraries(test_mpi_fortran PRIVATE arkamf::farkamf_mod MPI::MPI_Fortran)
  arkamf_add_mpi_run(mpi_fortran_3 ${launcher} 3 $<TARGET_FILE:test_mpi_fortran>)
else()
  arkamf_skip_test(mpi_fortran_3 "it needs ARKAMF_ENABLE_FORTRAN, and MPI's module")
endif()

# Runs test_NAME.c on each of the numbers of ranks.
function(arkamf_add_mpi_test name)
  add_executable(test_${name} test_${name}.c)
  target_link_libraries(test_${name} PRIVATE mpi_pair)
  foreach(ranks IN LISTS ARGN)
    arkamf_add_mpi_run(${name}_${ranks} ${launcher} ${ranks}
                       $<TARGET_FILE:test_${name}>)
  endforeach()
endfunction()

arkamf_add_mpi_test(mpi_solves 1 2 3 4 5 8)
arkamf_add_mpi_test(mpi_steps 1 2 3 4 8)
arkamf_add_mpi_test(mpi_probing 1 4)
arkamf_add_mpi_test(mpi_media 1 2 3 4 8)
arkamf_add_mpi_test(mpi_rough_steps 3 8)
arkamf_add_mpi_test(mpi_errors 3)
arkamf_add_mpi_test(mpi_reaction 3)
arkamf_add_mpi_test(mpi_messages 2 7 8)
arkamf_add_mpi_test(mpi_pieces 3)
arkamf_add_mpi_test(mpi_ghosts 1 2 6)
arkamf_add_mpi_test(mpi_mass 1 3)
arkamf_add_mpi_test(mpi_totals 3)
target_link_libraries(test_mpi_totals PRIVATE test_box)

include(CheckLinkerFlag)
check_linker_flag(C LINKER:--wrap=aligned_alloc ARKAMF_LINKER_WRAPS)
if(ARKAMF_LINKER_WRAPS)
  arkamf_add_mpi_test(mpi_memory 2)
  target_link_options(test_mpi_memory PRIVATE
                      LINKER:--wrap=aligned_alloc LINKER:--wrap=free)
else()
  arkamf_skip_test(mpi_memory_2 "the linker cannot wrap the allocator")
endif()

if(ARKAMF_BUILD_EXAMPLES)
  arkamf_add_mpi_run(mpi_study "${CMAKE_CURRENT_SOURCE_DIR}/check_study.sh"
                     $<TARGET_FILE:arkamf-study> ${launcher})
  arkamf_add_mpi_run(mpi_benchmark ${launcher} 2 $<TARGET_FILE:mpi_heat> 32 4 1)
  set_tests_properties(mpi_benchmark PROPERTIES
    PASS_REGULAR_EXPRESSION "ranks=2 .* error=[0-9.]+e-(09|1[0-9])")
  if(TARGET mpi_media)
    arkamf_add_mpi_run(mpi_media_benchmark ${launcher} 2 $<TARGET_FILE:mpi_media> size=8)
    set_tests_properties(mpi_media_benchmark PROPERTIES
      PASS_REGULAR_EXPRESSION "solver=amg [^\n]* error=[0-9.]+e-0[5-9]")
  endif()
endif()

# Debian installs this example with its SUNDIALS, and it suits that one alone.
string(REGEX REPLACE "/lib(64)?/.*$" "/share/doc/libsundials-dev" docs
       "${SUNDIALS_DIR}")
set(stock "${docs}/examples/arkode/CXX_parallel/ark_heat2D_p.cpp")
if(NOT EXISTS "${stock}" OR NOT CMAKE_CXX_COMPILER)
  arkamf_skip_test(mpi_heat2D_p "it needs C++, and Debian's SUNDIALS examples")
  return()
endif()
set(swapped "${CMAKE_CURRENT_BINARY_DIR}/heat2D_p_swapped.cpp")
add_custom_command(OUTPUT "${swapped}" DEPENDS heat2D_p.sed "${stock}"
  COMMAND sed -f "${CMAKE_CURRENT_SOURCE_DIR}/heat2D_p.sed" "${stock}"
          > "${swapped}")
foreach(which stock swapped)
  add_executable(heat2D_p_${which} "${${which}}")
  target_link_libraries(heat2D_p_${which} PRIVATE arkamf)
  target_compile_options(heat2D_p_${which} PRIVATE -w)
  set_target_properties(heat2D_p_${which} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endforeach()
arkamf_add_mpi_run(mpi_heat2D_p "${CMAKE_CURRENT_SOURCE_DIR}/check_heat2D_p.sh"
  "${stock}" "${swapped}" $<TARGET_FILE:heat2D_p_stock>
  $<TARGET_FILE:heat2D_p_swapped> ${launcher})
