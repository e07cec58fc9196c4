arkamf_add_test(study study_model.c)
arkamf_add_test(study_output study_model.c)

# Locales whose decimal signs are a comma, and a character of two bytes.
find_program(LOCALEDEF_PROGRAM localedef)
find_file(ARKAMF_LOCALE_SOURCE ps_AF PATHS /usr/share/i18n/locales)
if(LOCALEDEF_PROGRAM AND ARKAMF_LOCALE_SOURCE)
  set(locales "${CMAKE_CURRENT_BINARY_DIR}/locales")
  file(MAKE_DIRECTORY "${locales}")
  set(made "")
  foreach(locale de_DE.ISO-8859-1 ps_AF.UTF-8)
    string(REGEX MATCH "([^.]*)\\.(.*)" _ ${locale})
    add_custom_command(OUTPUT "${locales}/${locale}/LC_NUMERIC"
      COMMAND "${LOCALEDEF_PROGRAM}" -i ${CMAKE_MATCH_1} -f ${CMAKE_MATCH_2}
              "${locales}/${locale}")
    list(APPEND made "${locales}/${locale}/LC_NUMERIC")
  endforeach()
  arkamf_add_test(study_locale study_model.c ${made})
  set_tests_properties(study_locale PROPERTIES ENVIRONMENT "LOCPATH=${locales}")
else()
  arkamf_skip_test(study_locale "it needs localedef, and the sources of locales")
endif()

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
arkamf_add_test(study_order)
