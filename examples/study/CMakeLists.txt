add_executable(arkamf-study main.c options.c experiment.c calvo_gerisch.c)
target_link_libraries(arkamf-study PRIVATE arkamf_problems)
if(ARKAMF_INSTALL)
  install(TARGETS arkamf-study)
endif()

add_executable(paper-analysis analysis.c stability.c)
target_link_libraries(paper-analysis PRIVATE arkamf_problems)
