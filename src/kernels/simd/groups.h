/* Groups of eight contiguous rows, of which each gets a lane. A row interleaves
 * `lag` lines, so a recurrence along it looks that far back. */

#ifndef ARKAMF_KERNELS_SIMD_GROUPS_H
#define ARKAMF_KERNELS_SIMD_GROUPS_H

#include "kernels/simd/simd.h"

/* A constant lag lets the recurrence stay in registers, where there are enough.
 */
#if defined(ARKAMF_COMPILE_AVX512) || defined(ARKAMF_COMPILE_AVX2)
#define WITH_CONSTANT_LAG(lag, call)                                           \
  switch (lag) {                                                               \
  case 1: call(1); break;                                                      \
  case 2: call(2); break;                                                      \
  case 3: call(3); break;                                                      \
  default: call(lag);                                                          \
  }
#else
#define WITH_CONSTANT_LAG(lag, call) call(lag);
#endif

/* Where the rows of a group start. A short group repeats its last row. */
typedef struct {
  size_t x[LANES], weights[LANES];
} Group;

LANES_INLINE size_t member(size_t first, size_t k, size_t end) {
  return first + k < end ? first + k : end - 1;
}

/* Transposes a square of points, and stores count of them in each row. */
LANES_INLINE void put_square(Lanes square[LANES], const size_t row[LANES],
                             size_t count, double* to) {
  lanes_transpose(square);
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++) lanes_put(to + row[k], count, square[k]);
}

#endif
