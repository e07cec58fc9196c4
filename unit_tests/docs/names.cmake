# The reference shows a call of every function of the public headers, whatever
# this build holds.
cmake_minimum_required(VERSION 3.18)
include("${CMAKE_CURRENT_LIST_DIR}/../packaging/public_names.cmake")

file(GLOB headers "${ROOT}/include/arkamf/*.h")
public_functions(functions ${headers})
file(READ "${ROOT}/docs/reference.md" reference)
foreach(function IN LISTS functions)
  if(NOT reference MATCHES "`${function}\\([^)]")
    message(SEND_ERROR "docs/reference.md has no entry for ${function}.")
  endif()
endforeach()
