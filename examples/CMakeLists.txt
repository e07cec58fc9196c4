# Each folder with a CMakeLists.txt is one program or family of programs. The
# target examples-FOLDER builds all the programs of a folder.
arkamf_add_subfolders()
foreach(folder IN LISTS subfolders)
  add_custom_target(examples-${folder})
  get_property(targets DIRECTORY ${folder} PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(type ${target} TYPE)
    if(type STREQUAL "EXECUTABLE")
      add_dependencies(examples-${folder} ${target})
    endif()
  endforeach()
endforeach()
