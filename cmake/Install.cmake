# What `cmake --install` and CPack deliver. All of it can be moved as a whole.

include(CMakePackageConfigHelpers)

# Installs NAME.pc with the flags in the lists CFLAGS and LIBS.
function(arkamf_install_pkg_config name)
  cmake_parse_arguments(PARSE_ARGV 1 pc "" "DESCRIPTION;REQUIRES" "CFLAGS;LIBS")
  set(home "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig")
  file(RELATIVE_PATH pc_prefix "${home}" "${CMAKE_INSTALL_PREFIX}")
  string(REGEX REPLACE "/$" "" pc_prefix "${pc_prefix}")
  foreach(folder LIBDIR INCLUDEDIR)
    file(RELATIVE_PATH pc_${folder} "${CMAKE_INSTALL_PREFIX}"
         "${CMAKE_INSTALL_FULL_${folder}}")
  endforeach()
  arkamf_folder_flags(own "\${libdir}")
  list(PREPEND pc_LIBS ${own} -l${name})
  foreach(flags pc_CFLAGS pc_LIBS)
    list(TRANSFORM ${flags} REPLACE " " "\\\\ ")
    list(JOIN ${flags} " " ${flags})
  endforeach()
  configure_file("${CMAKE_CURRENT_FUNCTION_LIST_DIR}/package.pc.in" ${name}.pc
                 @ONLY)
  install(FILES "${CMAKE_CURRENT_BINARY_DIR}/${name}.pc"
          DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endfunction()

install(TARGETS arkamf EXPORT arkamf)
install(FILES ${arkamf_headers}
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/arkamf")
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DOCDIR}")

arkamf_include_flags(cflags arkamf_sundials)
arkamf_link_flags(libs arkamf_sundials)
list(TRANSFORM arkamf_definitions PREPEND -D OUTPUT_VARIABLE definitions)
if(arkamf_threads AND NOT BUILD_SHARED_LIBS)
  separate_arguments(openmp NATIVE_COMMAND "${OpenMP_C_FLAGS}")
  list(APPEND libs ${openmp})
endif()
arkamf_install_pkg_config(arkamf DESCRIPTION "${PROJECT_DESCRIPTION}"
  CFLAGS "-I\${includedir}" ${cflags} ${definitions} LIBS ${libs})

if(ARKAMF_ENABLE_FORTRAN)
  install(TARGETS farkamf_mod EXPORT arkamf)
  install(FILES "${arkamf_module_folder}/farkamf_mod.mod"
          DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/arkamf/fortran")
  arkamf_link_flags(libs ${arkamf_fortran_dependencies})
  list(TRANSFORM arkamf_fortran_definitions PREPEND -D)
  arkamf_install_pkg_config(farkamf_mod
    DESCRIPTION "The Fortran module of arkamf"
    REQUIRES "arkamf = ${PROJECT_VERSION}"
    CFLAGS "-I\${includedir}/arkamf/fortran" "-I${ARKAMF_SUNDIALS_MODULE_DIR}"
           ${arkamf_fortran_definitions}
    LIBS ${libs})
endif()

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/arkamf")
install(EXPORT arkamf NAMESPACE arkamf:: FILE arkamfTargets.cmake
        DESTINATION "${package_folder}")
configure_file(cmake/arkamfConfig.cmake.in package/arkamfConfig.cmake @ONLY)
write_basic_package_version_file(package/arkamfConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(DIRECTORY "${PROJECT_BINARY_DIR}/package/"
        DESTINATION "${package_folder}")
install(FILES cmake/ImportSundials.cmake DESTINATION "${package_folder}")

if(top_level)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_VERBATIM_VARIABLES ON)
  set(CPACK_SOURCE_IGNORE_FILES "/\\.git/" "/\\.deps/"
      "^${PROJECT_SOURCE_DIR}/build[^/]*/" "^${PROJECT_BINARY_DIR}/")
  set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE")
  include(CPack)
endif()
