arkamf_add_test(split)
arkamf_add_test(solver)
arkamf_add_test(bad_input)
