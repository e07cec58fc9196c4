# Loads SUNDIALS' package. The build and the installed package both use this.

# Sets SUNDIALS_FOUND. Where SUNDIALS was built with OpenMP its package insists
# on a compiler that has it. Its libraries do not, so an empty target stands in.
macro(arkamf_import_sundials)
  find_package(OpenMP QUIET COMPONENTS C)
  if(NOT TARGET OpenMP::OpenMP_C)
    add_library(OpenMP::OpenMP_C INTERFACE IMPORTED)
  endif()
  find_package(SUNDIALS CONFIG QUIET)
  arkamf_prefer_bundled_openmp()
  find_package(OpenMP QUIET COMPONENTS C)
  arkamf_import_mpi_for_cxx()
endmacro()

# A SUNDIALS 7 with MPI links C++ programs to MPI::MPI_CXX, but does not look
# for that if MPI::MPI_C is known already.
macro(arkamf_import_mpi_for_cxx)
  if(TARGET SUNDIALS::core AND TARGET MPI::MPI_C AND CMAKE_CXX_COMPILER_LOADED)
    find_package(MPI QUIET COMPONENTS C CXX)
  endif()
endmacro()

# An OpenMP library in SUNDIALS' folder, as conda has it, hides the compiler's
# at run time. So we link with the one that will be loaded.
function(arkamf_prefer_bundled_openmp)
  if(TARGET SUNDIALS::arkode_shared)
    get_target_property(arkode SUNDIALS::arkode_shared LOCATION)
    get_filename_component(folder "${arkode}" DIRECTORY)
    foreach(name IN LISTS OpenMP_C_LIB_NAMES)
      set(library "${folder}/lib${name}${CMAKE_SHARED_LIBRARY_SUFFIX}")
      if(name MATCHES "omp" AND EXISTS "${library}")
        set(OpenMP_${name}_LIBRARY "${library}" PARENT_SCOPE)
      endif()
    endforeach()
  endif()
endfunction()

# Reads sundials_config.h into PREFIX_version, PREFIX_precision (DOUBLE, SINGLE
# or EXTENDED) and PREFIX_index_bits. PREFIX_kind says all three in words: two
# SUNDIALS of different kinds cannot share a program.
function(arkamf_describe_sundials prefix)
  foreach(target SUNDIALS::arkode_shared SUNDIALS::arkode_static)
    if(TARGET ${target})
      get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    endif()
  endforeach()
  set(config "")
  foreach(folder IN LISTS folders)
    if(NOT config AND EXISTS "${folder}/sundials/sundials_config.h")
      file(STRINGS "${folder}/sundials/sundials_config.h" config
           REGEX "^#define")
    endif()
  endforeach()
  string(REGEX MATCH "SUNDIALS_VERSION \"([0-9]+\\.[0-9]+)" _ "${config}")
  set(version "${CMAKE_MATCH_1}")
  string(REGEX MATCH "SUNDIALS_([A-Z]+)_PRECISION 1" _ "${config}")
  set(precision "${CMAKE_MATCH_1}")
  string(REGEX MATCH "SUNDIALS_INT([0-9]+)_T 1" _ "${config}")
  set(index_bits "${CMAKE_MATCH_1}")
  string(TOLOWER "${version} (${precision} precision, ${index_bits}-bit indices)"
         kind)
  foreach(fact version precision index_bits kind)
    set(${prefix}_${fact} "${${fact}}" PARENT_SCOPE)
  endforeach()
endfunction()
