# The language, warnings and instrumentation of everything that we compile.

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
  set(arkamf_gnu_flags ON)
  set(warnings -Wall -Wextra -Wpedantic -Wshadow -Wconversion)
  add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${warnings}>")
endif()
if(CMAKE_Fortran_COMPILER_ID STREQUAL "GNU")
  # A callback has arguments that it does not need.
  set(warnings -std=f2003 -Wall -Wextra -Wno-unused-dummy-argument)
  add_compile_options("$<$<COMPILE_LANGUAGE:Fortran>:${warnings}>")
endif()

if(ARKAMF_BUILD_FUZZERS AND NOT CMAKE_C_COMPILER_ID MATCHES "Clang")
  message(FATAL_ERROR
    "ARKAMF_BUILD_FUZZERS needs clang, but the compiler is "
    "${CMAKE_C_COMPILER_ID}. Configure a new build folder with CC=clang.")
elseif(ARKAMF_BUILD_FUZZERS)
  set(ARKAMF_SANITIZE ON)
endif()

set(arkamf_sanitizer_flags "")
if(ARKAMF_SANITIZE)
  set(arkamf_sanitizer_flags -fsanitize=address,undefined
      -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_options(${arkamf_sanitizer_flags})
  add_link_options(${arkamf_sanitizer_flags})
endif()
