add_test(NAME fortran_bindings COMMAND "${CMAKE_COMMAND}"
         "-DROOT=${PROJECT_SOURCE_DIR}"
         -P "${CMAKE_CURRENT_SOURCE_DIR}/bindings.cmake")

if(NOT ARKAMF_ENABLE_FORTRAN)
  arkamf_skip_test(fortran "it needs ARKAMF_ENABLE_FORTRAN")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.F90)
add_executable(test_fortran ${sources})
target_link_libraries(test_fortran PRIVATE arkamf::farkamf_mod)
add_test(NAME fortran COMMAND test_fortran)
if(TARGET heat2d_fortran)
  add_test(NAME fortran_example COMMAND heat2d_fortran)
endif()
