cmake_minimum_required(VERSION 3.18)
project(arkamf VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "Approximate matrix factorization for SUNDIALS")

option(BUILD_SHARED_LIBS "Build a shared library" ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion)

find_package(OpenMP)
find_package(SUNDIALS REQUIRED)
add_library(arkamf_sundials INTERFACE)
target_link_libraries(arkamf_sundials INTERFACE SUNDIALS::arkode
  SUNDIALS::nvecserial SUNDIALS::sunmatrixsparse SUNDIALS::sunlinsolklu m)
if(TARGET SUNDIALS::core)
  target_link_libraries(arkamf_sundials INTERFACE SUNDIALS::core)
endif()

add_subdirectory(src)
enable_testing()
add_subdirectory(examples)
add_subdirectory(unit_tests)
