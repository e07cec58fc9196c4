# The programs behind bench.sh. A peer that this SUNDIALS lacks is left out.
if(NOT TARGET SUNDIALS::cvode)
  return()
endif()

add_library(bench_common STATIC harness.c model.c hot_spot.c varying.c)
target_link_libraries(bench_common PUBLIC arkamf_problems)
if(TARGET SUNDIALS::nvecopenmp)
  target_link_libraries(bench_common PRIVATE SUNDIALS::nvecopenmp)
  target_compile_definitions(bench_common PRIVATE BENCH_HAVE_OPENMP)
endif()

add_executable(bench_correction correction.c)
target_link_libraries(bench_correction PRIVATE bench_common)

add_executable(bench_integrate integrate.c integrator.c jacobi.c)
target_link_libraries(bench_integrate PRIVATE bench_common SUNDIALS::cvode)

include(CheckFunctionExists)
set(CMAKE_REQUIRED_LIBRARIES SUNDIALS::arkode m)
set(CMAKE_REQUIRED_QUIET ON)
check_function_exists(LSRKStepCreateSTS ARKAMF_HAVE_LSRKSTEP)
if(ARKAMF_HAVE_LSRKSTEP)
  target_compile_definitions(bench_integrate PRIVATE BENCH_HAVE_LSRKSTEP)
endif()

find_path(ARKAMF_FFTW_INCLUDE fftw3.h)
find_library(ARKAMF_FFTW_LIBRARY fftw3)
if(ARKAMF_FFTW_INCLUDE AND ARKAMF_FFTW_LIBRARY)
  target_sources(bench_integrate PRIVATE transforms.c)
  target_include_directories(bench_integrate SYSTEM PRIVATE ${ARKAMF_FFTW_INCLUDE})
  target_link_libraries(bench_integrate PRIVATE ${ARKAMF_FFTW_LIBRARY})
  target_compile_definitions(bench_integrate PRIVATE BENCH_HAVE_FFTW)
else()
  message(STATUS "arkamf: the benchmarks lack their exact peer, as FFTW was not found")
endif()

add_executable(bench_media media/inside.c media/main.c media/medium.c
               media/simulation.c media/stencil.c)
target_include_directories(bench_media PRIVATE .)
target_link_libraries(bench_media PRIVATE bench_common)

add_executable(bench_swap swap/main.c swap/fields.c)
target_include_directories(bench_swap PRIVATE .)
target_link_libraries(bench_swap PRIVATE bench_common SUNDIALS::cvode)

# The peers call hypre themselves, so SUNDIALS needs neither it nor MPI.
find_package(MPI QUIET COMPONENTS C)
find_path(ARKAMF_HYPRE_INCLUDE HYPRE_struct_ls.h PATH_SUFFIXES hypre)
find_library(ARKAMF_HYPRE_LIBRARY HYPRE)
if(MPI_C_FOUND AND ARKAMF_HYPRE_INCLUDE AND ARKAMF_HYPRE_LIBRARY)
  add_library(bench_hypre INTERFACE)
  target_include_directories(bench_hypre SYSTEM INTERFACE ${ARKAMF_HYPRE_INCLUDE})
  target_link_libraries(bench_hypre INTERFACE ${ARKAMF_HYPRE_LIBRARY} MPI::MPI_C)
  target_compile_definitions(bench_hypre INTERFACE BENCH_HAVE_HYPRE)
  target_sources(bench_integrate PRIVATE pfmg.c)
  target_sources(bench_media PRIVATE media/algebraic.c media/structured.c)
  target_link_libraries(bench_integrate PRIVATE bench_hypre)
  target_link_libraries(bench_media PRIVATE bench_hypre)
else()
  message(STATUS "arkamf: the benchmarks lack their multigrid peers, as hypre or "
                 "MPI was not found")
endif()

add_custom_target(benchmarks DEPENDS bench_correction bench_integrate bench_media
                  bench_swap)
