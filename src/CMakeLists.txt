# Every C file under src is part of the library. Those in kernels/simd are
# compiled once for each instruction set.
file(GLOB sources CONFIGURE_DEPENDS */*.c)
list(FILTER sources EXCLUDE REGEX "/src/mpi/[^/]*$")
file(GLOB simd_sources CONFIGURE_DEPENDS kernels/simd/*.c)

add_library(arkamf_private INTERFACE)
target_include_directories(arkamf_private INTERFACE . ../include)
target_link_libraries(arkamf_private INTERFACE arkamf_sundials)
if(OpenMP_C_FOUND AND TARGET SUNDIALS::nvecopenmp)
  target_link_libraries(arkamf_private INTERFACE OpenMP::OpenMP_C)
  target_compile_definitions(arkamf_private INTERFACE ARKAMF_HAVE_OPENMP_VECTOR)
endif()

add_library(arkamf_objects OBJECT ${sources} ${simd_sources})
target_link_libraries(arkamf_objects PRIVATE arkamf_private)
set(objects $<TARGET_OBJECTS:arkamf_objects>)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_definitions(arkamf_private INTERFACE ARKAMF_HAVE_X86_KERNELS)
  set(flags_AVX2 -mavx2 -mfma)
  set(flags_AVX512 -mavx512f -mfma)
  foreach(isa AVX2 AVX512)
    add_library(arkamf_${isa} OBJECT ${simd_sources})
    target_link_libraries(arkamf_${isa} PRIVATE arkamf_private)
    target_compile_definitions(arkamf_${isa} PRIVATE ARKAMF_COMPILE_${isa})
    target_compile_options(arkamf_${isa} PRIVATE ${flags_${isa}})
    list(APPEND objects $<TARGET_OBJECTS:arkamf_${isa}>)
  endforeach()
endif()

add_library(arkamf ${objects})
add_library(arkamf::arkamf ALIAS arkamf)
target_include_directories(arkamf PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(arkamf PUBLIC arkamf_sundials PRIVATE arkamf_private)

# The same objects with their private names in reach, for tests.
add_library(arkamf_internal STATIC EXCLUDE_FROM_ALL ${objects})
target_link_libraries(arkamf_internal PUBLIC arkamf_private)
