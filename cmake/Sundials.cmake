# Finds SUNDIALS and checks that it has what we need. The target arkamf_sundials
# then holds what the library and its users link with.

include(CheckCSourceCompiles)
include(CMakePushCheckState)
include("${CMAKE_CURRENT_LIST_DIR}/ImportSundials.cmake")

# The choice is forgotten, so that the remedy works in the same build folder.
function(arkamf_refuse_sundials fault remedy)
  set(folder "${SUNDIALS_DIR}")
  unset(SUNDIALS_DIR CACHE)
  message(FATAL_ERROR
    "The SUNDIALS in ${folder} ${fault}. ${remedy}, or choose another with "
    "-DSUNDIALS_ROOT=<prefix>.")
endfunction()

function(arkamf_require_sundials component what setting)
  if(NOT TARGET SUNDIALS::${component})
    arkamf_refuse_sundials("lacks ${what}" "Rebuild it with ${setting}")
  endif()
endfunction()

if(ARKAMF_ENABLE_MPI)
  find_package(MPI QUIET COMPONENTS C)
  if(NOT MPI_C_FOUND)
    message(FATAL_ERROR
      "ARKAMF_ENABLE_MPI is on, but no MPI for C was found. Install one, name "
      "it with -DMPI_C_COMPILER=<mpicc>, or set -DARKAMF_ENABLE_MPI=OFF.")
  endif()
endif()

arkamf_import_sundials()
if(NOT SUNDIALS_FOUND AND SUNDIALS_DIR)
  arkamf_refuse_sundials("cannot be loaded (${SUNDIALS_NOT_FOUND_MESSAGE})"
                         "Install what it depends on")
elseif(NOT SUNDIALS_FOUND)
  message(FATAL_ERROR
    "SUNDIALS was not found. Install version 6.4 to 7.9 with KLU (conda-forge: "
    "sundials, Debian: libsundials-dev), or say where it is with "
    "-DSUNDIALS_ROOT=<prefix>.")
endif()

if(SUNDIALS_VERSION VERSION_LESS 6.4)
  arkamf_refuse_sundials("is too old, at version ${SUNDIALS_VERSION}"
                         "Upgrade it to 6.4 or later")
elseif(SUNDIALS_VERSION VERSION_GREATER_EQUAL 7.10)
  message(WARNING "arkamf is tested with SUNDIALS 6.4 to 7.9, and this is "
                  "${SUNDIALS_VERSION}. Run the tests before you rely on it.")
endif()
arkamf_require_sundials(arkode ARKODE -DBUILD_ARKODE=ON)
arkamf_require_sundials(sunlinsolklu KLU -DENABLE_KLU=ON)
arkamf_describe_sundials(arkamf_sundials)
if(NOT arkamf_sundials_precision STREQUAL "DOUBLE")
  arkamf_refuse_sundials(
    "is not in double precision: it is ${arkamf_sundials_kind}"
    "Rebuild it with -DSUNDIALS_PRECISION=double")
endif()

# ARKODE's library also holds the band and dense matrices, and the band, dense
# and Krylov solvers.
set(arkamf_dependencies SUNDIALS::arkode SUNDIALS::nvecserial
    SUNDIALS::sunlinsolklu SUNDIALS::sunmatrixsparse)
if(ARKAMF_ENABLE_MPI)
  foreach(vector nvecparallel nvecmpiplusx)
    arkamf_require_sundials(${vector}
      "the MPI vector ${vector}, which ARKAMF_ENABLE_MPI needs" -DENABLE_MPI=ON)
    list(APPEND arkamf_dependencies SUNDIALS::${vector})
  endforeach()
  list(APPEND arkamf_dependencies SUNDIALS::nvecmpimanyvector MPI::MPI_C)
endif()
if(TARGET SUNDIALS::core)
  list(APPEND arkamf_dependencies SUNDIALS::core)
endif()
if(UNIX)
  list(APPEND arkamf_dependencies m)
endif()

# CMake passes no -I for a system folder, so other headers may come first.
string(REPLACE "." " * 100 + " wanted "${arkamf_sundials_version}")
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_QUIET ON)
set(CMAKE_REQUIRED_LIBRARIES ${arkamf_dependencies})
unset(ARKAMF_SUNDIALS_WORKS CACHE)
check_c_source_compiles("
  #include <sunlinsol/sunlinsol_klu.h>
  #if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR != ${wanted}
  #error These are the headers of another version of SUNDIALS.
  #elif !defined(SUNDIALS_INT${arkamf_sundials_index_bits}_T)
  #error These are the headers of a SUNDIALS with other indices.
  #endif
  int main(void) { return !SUNLinSol_KLU(0, 0, 0); }" ARKAMF_SUNDIALS_WORKS)
cmake_pop_check_state()
if(NOT ARKAMF_SUNDIALS_WORKS)
  arkamf_refuse_sundials(
    "cannot build a program that calls KLU (see CMake's log)"
    "Install SuiteSparse's headers, see that no other SUNDIALS hides its own")
endif()

# Users can link with the OpenMP vector, but are not compiled with OpenMP.
set(arkamf_threads "")
if(TARGET SUNDIALS::nvecopenmp)
  list(PREPEND arkamf_dependencies $<LINK_ONLY:SUNDIALS::nvecopenmp>)
  if(OpenMP_C_FOUND)
    set(arkamf_threads SUNDIALS::nvecopenmp OpenMP::OpenMP_C)
  endif()
endif()

add_library(arkamf_sundials INTERFACE)
target_link_libraries(arkamf_sundials INTERFACE ${arkamf_dependencies})
message(STATUS "arkamf: SUNDIALS ${arkamf_sundials_kind} in ${SUNDIALS_DIR}")
if(NOT arkamf_threads)
  message(STATUS "arkamf: one thread, as the compiler or SUNDIALS lacks OpenMP")
endif()
