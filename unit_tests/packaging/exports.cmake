# The shared LIBRARY exports the functions of HEADERS and nothing else, under
# the name SONAME.
cmake_minimum_required(VERSION 3.18)
include("${CMAKE_CURRENT_LIST_DIR}/public_names.cmake")

public_functions(public ${HEADERS})
execute_process(COMMAND "${NM}" --dynamic --defined-only "${LIBRARY}"
                OUTPUT_VARIABLE symbols)
string(REGEX MATCHALL "[^ \n]+\n" exported "${symbols}")
list(TRANSFORM exported STRIP)

set(missing ${public})
list(REMOVE_ITEM missing ${exported} "")
if(missing)
  message(SEND_ERROR "Public, but not exported: ${missing}")
endif()
# Some linkers add the bounds of sections.
list(REMOVE_ITEM exported ${public} _init _fini _edata _end __bss_start)
if(exported)
  message(SEND_ERROR "Exported, but not public: ${exported}")
endif()

execute_process(COMMAND "${OBJDUMP}" -p "${LIBRARY}" OUTPUT_VARIABLE facts)
string(REGEX MATCH "SONAME +([^\n]*)" _ "${facts}")
if(NOT CMAKE_MATCH_1 STREQUAL SONAME)
  message(SEND_ERROR "The soname is '${CMAKE_MATCH_1}', not ${SONAME}.")
endif()
