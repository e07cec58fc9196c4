add_library(test_field STATIC field.c trial.c)
target_link_libraries(test_field PUBLIC test_support)

foreach(name random_media routes)
  arkamf_add_test(${name})
  target_link_libraries(test_${name} PRIVATE test_field)
endforeach()
