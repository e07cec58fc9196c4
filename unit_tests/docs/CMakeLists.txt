# The reference has every public function, the manual's links lead somewhere,
# and its C snippets compile.

file(GLOB pages CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/README.md"
     "${PROJECT_SOURCE_DIR}/docs/*.md" "${PROJECT_SOURCE_DIR}/docs/internals/*.md")
foreach(check names links)
  add_test(NAME manual_${check} COMMAND "${CMAKE_COMMAND}" "-DPAGES=${pages}"
           "-DROOT=${PROJECT_SOURCE_DIR}"
           -P "${CMAKE_CURRENT_SOURCE_DIR}/${check}.cmake")
endforeach()

# The tutorial quotes whole programs, and has a test of its own.
list(FILTER pages EXCLUDE REGEX "/tutorial\\.md$")
set(sources "")
foreach(page IN LISTS pages)
  get_filename_component(name "${page}" NAME_WE)
  add_custom_command(OUTPUT ${name}.c DEPENDS "${page}" extract.cmake VERBATIM
    COMMAND "${CMAKE_COMMAND}" "-DPAGE=${page}" -DOUTPUT=${name}.c
            -P "${CMAKE_CURRENT_SOURCE_DIR}/extract.cmake")
  list(APPEND sources ${name}.c)
endforeach()

add_library(manual_snippets OBJECT EXCLUDE_FROM_ALL ${sources})
target_include_directories(manual_snippets PRIVATE . "${PROJECT_SOURCE_DIR}/src")
target_link_libraries(manual_snippets PRIVATE arkamf)
# A snippet may declare again what is in scope, and leave its results unused.
target_compile_options(manual_snippets PRIVATE -Werror -Wno-shadow -Wno-unused
  -Wno-unused-parameter -Wno-unused-but-set-parameter -Wno-unknown-pragmas
  -Wno-unknown-warning-option)
arkamf_add_build_test(manual_snippets)
