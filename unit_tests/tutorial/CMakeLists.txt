if(TARGET tutorial_klu)
  add_test(NAME tutorial
           COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/check_tutorial.sh"
                   "${PROJECT_SOURCE_DIR}" "$<TARGET_FILE_DIR:tutorial_klu>")
endif()
