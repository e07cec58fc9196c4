arkamf_add_test(study study_model.c)
arkamf_add_test(study_output study_model.c)
if(APPLE)
  arkamf_skip_test(study_memory "the linker has no --wrap")
else()
  arkamf_add_test(study_memory study_model.c)
  target_link_options(test_study_memory PRIVATE LINKER:--wrap=aligned_alloc)
endif()

if(NOT TARGET arkamf-study)
  arkamf_skip_test(study_program "ARKAMF_BUILD_EXAMPLES is off")
  return()
endif()

set(examples ${PROJECT_SOURCE_DIR}/examples)
arkamf_add_test(problems $<TARGET_OBJECTS:arkamf_problems>)
target_include_directories(test_problems PRIVATE ${examples}/problems)
arkamf_add_test(stability_function ${examples}/study/stability.c
                ${examples}/study/calvo_gerisch.c)
target_include_directories(test_stability_function PRIVATE ${examples}/study)

foreach(check errors program)
  add_test(NAME study_${check}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_${check}.sh
                   $<TARGET_FILE:arkamf-study>)
endforeach()
