# Every C file in a folder of src is part of the library. Those in kernels/simd
# are compiled once for each instruction set.

include(CheckCSourceCompiles)
include(CheckLinkerFlag)
set(CMAKE_REQUIRED_QUIET ON)

file(GLOB sources RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS */*.c)
list(FILTER sources EXCLUDE REGEX "^fortran/")
file(GLOB simd_sources CONFIGURE_DEPENDS kernels/simd/*.c)
file(GLOB headers CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/include/arkamf/*.h")
set(definitions "")
if(ARKAMF_ENABLE_MPI)
  # We link with MPI's C library alone, so its C++ bindings must stay hidden.
  set(definitions ARKAMF_HAVE_MPI OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
else()
  list(FILTER sources EXCLUDE REGEX "^mpi/")
  list(FILTER headers EXCLUDE REGEX "/mpi\\.h$")
endif()
set(arkamf_headers ${headers} PARENT_SCOPE)
set(arkamf_definitions ${definitions} PARENT_SCOPE)

# What is needed to compile against the private headers.
add_library(arkamf_private INTERFACE)
target_include_directories(arkamf_private INTERFACE . ../include)
target_compile_definitions(arkamf_private INTERFACE ${definitions})
target_link_libraries(arkamf_private INTERFACE arkamf_sundials ${arkamf_threads})
if(arkamf_threads)
  target_compile_definitions(arkamf_private INTERFACE ARKAMF_HAVE_OPENMP_VECTOR)
elseif(arkamf_gnu_flags)
  target_compile_options(arkamf_private INTERFACE -Wno-unknown-pragmas)
endif()

# Compiles sources into the library: appends their objects to `objects`.
function(arkamf_add_objects name)
  add_library(${name} OBJECT ${ARGN})
  target_link_libraries(${name} PRIVATE arkamf_private)
  if(arkamf_gnu_flags)
    # Under a caller's -ffast-math the tests for NaN would be compiled away.
    target_compile_options(${name} PRIVATE -fno-fast-math
      $<$<BOOL:${ARKAMF_WERROR}>:-Werror>
      $<$<BOOL:${ARKAMF_BUILD_FUZZERS}>:-fsanitize=fuzzer-no-link>)
  endif()
  set(objects ${objects} $<TARGET_OBJECTS:${name}> PARENT_SCOPE)
endfunction()

set(objects "")
arkamf_add_objects(arkamf_objects ${sources} ${simd_sources})
if(arkamf_gnu_flags)
  set(instrumented "$<OR:$<CONFIG:Debug>,$<BOOL:${ARKAMF_SANITIZE}>>")
  set_source_files_properties(${simd_sources} PROPERTIES
    COMPILE_OPTIONS $<$<CONFIG:RelWithDebInfo>:-O3>
    COMPILE_DEFINITIONS $<${instrumented}:ARKAMF_INSTRUMENTED>)
  check_c_source_compiles("
    #ifndef __x86_64__
    #error
    #endif
    int main(void) { return __builtin_cpu_supports(\"avx512f\"); }"
    ARKAMF_X86_KERNELS)
endif()
if(ARKAMF_X86_KERNELS)
  target_compile_definitions(arkamf_private INTERFACE ARKAMF_HAVE_X86_KERNELS)
  set(flags_AVX2 -mavx2 -mfma)
  set(flags_AVX512 -mavx512f -mfma)
  foreach(isa AVX2 AVX512)
    arkamf_add_objects(arkamf_${isa} ${simd_sources})
    target_compile_definitions(arkamf_${isa} PRIVATE ARKAMF_COMPILE_${isa})
    target_compile_options(arkamf_${isa} PRIVATE ${flags_${isa}})
  endforeach()
endif()

add_library(arkamf ${objects})
add_library(arkamf::arkamf ALIAS arkamf)
set_target_properties(arkamf PROPERTIES
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}
  INSTALL_RPATH "${arkamf_library_rpath}")
target_include_directories(arkamf INTERFACE
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_compile_definitions(arkamf INTERFACE ${definitions})
target_link_libraries(arkamf PUBLIC ${arkamf_dependencies}
                      PRIVATE ${arkamf_threads})

# Nor are the names of a static SUNDIALS ours to export.
check_linker_flag(C LINKER:--exclude-libs,ALL ARKAMF_EXCLUDE_LIBS)
if(ARKAMF_EXCLUDE_LIBS)
  target_link_options(arkamf PRIVATE LINKER:--exclude-libs,ALL)
endif()

# The same objects with their private names in reach, for tests.
add_library(arkamf_internal STATIC EXCLUDE_FROM_ALL ${objects})
target_link_libraries(arkamf_internal PUBLIC arkamf_private)
