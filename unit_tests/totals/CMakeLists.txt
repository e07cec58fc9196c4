arkamf_add_test(totals box.c)
