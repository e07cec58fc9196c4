# The shape of the library, and the ways in which a user's project gets it.

foreach(name layers circles)
  add_test(NAME ${name} COMMAND "${CMAKE_COMMAND}" "-DROOT=${PROJECT_SOURCE_DIR}"
           -P "${CMAKE_CURRENT_SOURCE_DIR}/${name}.cmake")
endforeach()

if(BUILD_SHARED_LIBS AND CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  add_test(NAME exports COMMAND "${CMAKE_COMMAND}" "-DHEADERS=${arkamf_headers}"
           "-DLIBRARY=$<TARGET_FILE:arkamf>"
           -DSONAME=libarkamf.so.${PROJECT_VERSION_MAJOR}
           "-DNM=${CMAKE_NM}" "-DOBJDUMP=${CMAKE_OBJDUMP}"
           -P "${CMAKE_CURRENT_SOURCE_DIR}/exports.cmake")
else()
  arkamf_skip_test(exports "it needs a shared ELF library")
endif()

add_executable(test_modules modules.c)
target_link_libraries(test_modules PRIVATE arkamf)
add_test(NAME modules COMMAND test_modules)

if(APPLE)
  arkamf_skip_test(other_version "the linker has no --wrap")
else()
  arkamf_add_test(other_version)
  target_link_options(test_other_version PRIVATE
                      LINKER:--wrap=SUNDIALSGetVersion)
endif()

# Each header compiles alone as C++, and gives its functions C linkage.
if(CMAKE_CXX_COMPILER)
  include(public_names.cmake)
  set(sources "")
  foreach(header IN LISTS arkamf_headers)
    get_filename_component(name "${header}" NAME_WE)
    public_functions(functions "${header}")
    list(TRANSFORM functions REPLACE "^.+$" "auto* address_of_\\0 = &\\0")
    file(CONFIGURE OUTPUT ${name}.cpp @ONLY
         CONTENT "#include \"arkamf/${name}.h\"\n@functions@;\n")
    list(APPEND sources ${name}.cpp)
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS
               ${arkamf_headers})
  file(CONFIGURE OUTPUT main.cpp CONTENT "int main() {}\n")
  add_executable(cxx_headers EXCLUDE_FROM_ALL main.cpp ${sources})
  target_link_libraries(cxx_headers PRIVATE arkamf)
  target_compile_options(cxx_headers PRIVATE -Werror)
  set_target_properties(cxx_headers PROPERTIES CXX_STANDARD 14)
  arkamf_add_build_test(cxx_headers)
else()
  arkamf_skip_test(cxx_headers "it needs a C++ compiler")
endif()

# The user's compilers and flags are ours, so that sanitizers work.
list(JOIN arkamf_sanitizer_flags " " sanitize)
set(environment "ROOT=${PROJECT_SOURCE_DIR}" "BUILD=${PROJECT_BINARY_DIR}"
    "CMAKE=${CMAKE_COMMAND}" "CMAKE_GENERATOR=${CMAKE_GENERATOR}"
    "CONFIG=$<CONFIG>" "LIBDIR=${CMAKE_INSTALL_LIBDIR}"
    "BUILT_WITH=${SUNDIALS_DIR}"
    "CC=${CMAKE_C_COMPILER}" "CFLAGS=${CMAKE_C_FLAGS} ${sanitize}"
    "CXX=${CMAKE_CXX_COMPILER}" "CXXFLAGS=${CMAKE_CXX_FLAGS} ${sanitize}"
    "FC=${CMAKE_Fortran_COMPILER}" "FFLAGS=${CMAKE_Fortran_FLAGS} ${sanitize}")
list(TRANSFORM environment REPLACE "(GENERATOR=Ninja) Multi-Config" "\\1")
find_program(BASH_PROGRAM bash)
find_program(GIT_PROGRAM git)
find_program(PKG_CONFIG_PROGRAM pkg-config)

# add_user_test(CASE [variables that must be true]) runs a case of user.sh.
function(add_user_test case)
  foreach(condition BASH_PROGRAM ${ARGN})
    if(NOT ${condition})
      arkamf_skip_test(user_${case} "it needs ${condition}")
      return()
    endif()
  endforeach()
  add_test(NAME user_${case} COMMAND "${BASH_PROGRAM}"
           "${CMAKE_CURRENT_SOURCE_DIR}/user.sh" ${case})
  set_tests_properties(user_${case} PROPERTIES LABELS packaging
                       ENVIRONMENT "${environment}")
  if(case STREQUAL "archive")
    set_tests_properties(user_${case} PROPERTIES FIXTURES_SETUP archive
                         RESOURCE_LOCK build_folder)
  elseif("has_archive" IN_LIST ARGN)
    set_tests_properties(user_${case} PROPERTIES FIXTURES_REQUIRED archive)
  endif()
endfunction()

if(top_level AND ARKAMF_INSTALL)
  set(has_archive ON)
endif()
add_user_test(archive has_archive)
add_user_test(find_package has_archive)
add_user_test(other_sundials has_archive)
add_user_test(cxx has_archive CMAKE_CXX_COMPILER)
add_user_test(pkg_config has_archive PKG_CONFIG_PROGRAM)
add_user_test(fortran has_archive ARKAMF_ENABLE_FORTRAN PKG_CONFIG_PROGRAM)
add_user_test(installed_program has_archive ARKAMF_BUILD_EXAMPLES)
add_user_test(fetch_content GIT_PROGRAM)
add_user_test(unfit_sundials)
