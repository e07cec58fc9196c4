# PAGES name every function of the public headers, whatever this build holds.
cmake_minimum_required(VERSION 3.18)
include("${CMAKE_CURRENT_LIST_DIR}/../packaging/public_names.cmake")

file(GLOB headers "${ROOT}/include/arkamf/*.h")
public_functions(functions ${headers})
require_words("The manual does not name" FILES ${PAGES} WORDS ${functions})
