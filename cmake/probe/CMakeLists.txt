# Looks for SUNDIALS as the build does, and writes what it found into the file
# `found`, one fact a line, for the dev script.
cmake_minimum_required(VERSION 3.18...3.25)
project(probe LANGUAGES C)

include(../Sundials.cmake)

set(mpi OFF)
if(TARGET SUNDIALS::nvecparallel AND TARGET SUNDIALS::nvecmpiplusx)
  set(mpi ON)
endif()
set(fortran OFF)
if(TARGET SUNDIALS::farkode_mod)
  set(fortran ON)
endif()
file(WRITE "${PROJECT_BINARY_DIR}/found"
     "${SUNDIALS_DIR}\n${SUNDIALS_VERSION}\n${mpi}\n${fortran}\n")
