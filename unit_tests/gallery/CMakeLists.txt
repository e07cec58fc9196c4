if(TARGET gallery_common)
  set(peers klu jacobi)
  if(TARGET bench_hypre)
    list(APPEND peers amg)
  endif()
  add_test(NAME gallery
           COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/check_gallery.sh"
                   "$<TARGET_FILE_DIR:gallery_heston>" ${peers})
endif()
