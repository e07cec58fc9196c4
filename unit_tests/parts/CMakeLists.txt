arkamf_add_test(lines)
arkamf_add_test(kernels)
arkamf_add_test(entries)
arkamf_add_test(diagonals)
