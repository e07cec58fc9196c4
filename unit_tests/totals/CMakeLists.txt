add_library(test_box STATIC box.c)
target_link_libraries(test_box PUBLIC test_support)

arkamf_add_test(totals)
target_link_libraries(test_totals PRIVATE test_box)
