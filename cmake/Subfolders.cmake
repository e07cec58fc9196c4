# Adds each folder below the current one that has a CMakeLists.txt, and leaves
# their names in `subfolders`. It is a macro so that they may enable languages.
macro(arkamf_add_subfolders)
  file(GLOB subfolders RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS
       */CMakeLists.txt)
  list(TRANSFORM subfolders REPLACE "/CMakeLists.txt$" "")
  foreach(subfolder IN LISTS subfolders)
    add_subdirectory(${subfolder})
  endforeach()
endmacro()
