add_executable(arkamf-demo demo.c)
target_link_libraries(arkamf-demo PRIVATE arkamf_problems)
