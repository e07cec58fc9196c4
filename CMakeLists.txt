cmake_minimum_required(VERSION 3.18...3.25)
project(arkamf VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "Approximate matrix factorization for SUNDIALS")

# Inside another project only the library is built, to that project's settings.
string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
if(top_level)
  option(BUILD_SHARED_LIBS "Build a shared library" ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

option(ARKAMF_ENABLE_MPI "Support grids that are spread over MPI ranks" OFF)
option(ARKAMF_ENABLE_FORTRAN "Build the Fortran module farkamf_mod" OFF)
option(ARKAMF_BUILD_EXAMPLES "Build the examples and arkamf-study" ${top_level})
option(ARKAMF_BUILD_TESTS "Build the tests, if cmocka is found" ${top_level})
option(ARKAMF_BUILD_FUZZERS "Build for libFuzzer, with sanitizers (clang)" OFF)
option(ARKAMF_SANITIZE "Build with ASan and UBSan" OFF)
option(ARKAMF_WERROR "Make warnings in the library errors" OFF)
option(ARKAMF_INSTALL "Make the rules that install arkamf" ${top_level})

if(ARKAMF_ENABLE_FORTRAN)
  enable_language(Fortran)
endif()

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Sundials.cmake)
include(cmake/Flags.cmake)
include(cmake/Subfolders.cmake)

# An installed program finds arkamf beside itself, and SUNDIALS where it is now.
arkamf_library_folders(arkamf_sundials_folders arkamf_sundials)
file(RELATIVE_PATH bin_to_lib "${CMAKE_INSTALL_FULL_BINDIR}"
     "${CMAKE_INSTALL_FULL_LIBDIR}")
if(APPLE)
  set(arkamf_origin @loader_path)
else()
  set(arkamf_origin $ORIGIN)
endif()
set(arkamf_library_rpath ${CMAKE_INSTALL_RPATH} ${arkamf_sundials_folders})
set(CMAKE_INSTALL_RPATH "${arkamf_origin}/${bin_to_lib}"
    ${arkamf_library_rpath})

add_subdirectory(src)
if(ARKAMF_INSTALL)
  include(cmake/Install.cmake)
endif()
if(ARKAMF_BUILD_TESTS)
  enable_testing()
endif()
if(ARKAMF_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
if(ARKAMF_BUILD_TESTS)
  add_subdirectory(unit_tests)
endif()
