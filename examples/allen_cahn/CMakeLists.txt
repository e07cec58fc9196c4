add_executable(allen_cahn allen_cahn.c)
target_link_libraries(allen_cahn PRIVATE arkamf::arkamf)
