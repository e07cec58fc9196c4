/* cmocka, comparisons of doubles, and seeded random numbers. */

#ifndef ARKAMF_TEST_CHECK_H
#define ARKAMF_TEST_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>
#include <string.h>

#include <arkamf/arkamf.h>
#include <nvector/nvector_serial.h>

#include "base/compat.h"

#define assert_ok(call) assert_int_equal(call, 0)

/* A NaN fails both. */
#define assert_at_most(value, bound)                                           \
  check_at_most((double)(value), (double)(bound), #value, #bound, __FILE__,    \
                __LINE__)
#define assert_near(value, expected, tolerance)                                \
  assert_at_most(fabs((value) - (expected)), tolerance)

#define assert_contains(text, piece)                                           \
  check_contains(text, piece, __FILE__, __LINE__)

void check_at_most(double value, double bound, const char* value_text,
                   const char* bound_text, const char* file, int line);
void check_contains(const char* text, const char* piece, const char* file,
                    int line);

/* Group set-up and tear-down that make *state a SUNContext. */
int context_create(void** state);
int context_free(void** state);

/* Uniform in [low, high), and in 0 ... count - 1. */
double random_between(uint64_t* seed, double low, double high);
size_t random_below(uint64_t* seed, size_t count);
void random_fill(uint64_t* seed, double* values, size_t count);

/* max |x - y| / max |y|, and NaN if either holds one. */
double relative_difference(const double* x, const double* y, size_t count);

#endif
