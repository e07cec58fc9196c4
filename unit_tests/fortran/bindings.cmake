# The Fortran module has every function and constant of the public headers, and
# the Fortran tests call every function.
cmake_minimum_required(VERSION 3.18)
include("${CMAKE_CURRENT_LIST_DIR}/../packaging/public_names.cmake")

file(GLOB headers "${ROOT}/include/arkamf/*.h")
file(GLOB module "${ROOT}/src/fortran/*.F90" "${ROOT}/src/fortran/*.inc")
file(GLOB tests "${ROOT}/unit_tests/*/*.F90")

public_functions(functions ${headers})
list(TRANSFORM functions REPLACE "^.+$" "name=\"\\0\"" OUTPUT_VARIABLE bindings)
# A communicator goes through a C function of the module's own.
list(TRANSFORM bindings REPLACE "\"(.+MPI)\"" "\"farkamf_\\1\"")
require_words("The module lacks" FILES ${module} WORDS ${bindings})
list(TRANSFORM functions PREPEND F)
require_words("No Fortran test calls" FILES ${tests} WORDS ${functions})

public_constants(constants ${headers})
require_words("The module lacks" FILES ${module} WORDS ${constants})
