if(ARKAMF_ENABLE_FORTRAN)
  add_executable(heat2d_fortran heat2d.F90)
  target_link_libraries(heat2d_fortran PRIVATE arkamf::farkamf_mod)
endif()
