/* Eight doubles that move as one. A file in kernels/simd is compiled once for
 * each instruction set, and names what it exports with ARKAMF_ISA_NAME. */

#ifndef ARKAMF_KERNELS_LANES_H
#define ARKAMF_KERNELS_LANES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* With a sanitizer's checks, the fully inlined kernels take minutes to compile.
 */
#ifdef ARKAMF_INSTRUMENTED
#define LANES_INLINE static inline
#else
#define LANES_INLINE static inline __attribute__((always_inline))
#endif
#define LANES_UNROLL _Pragma("GCC unroll 8")

enum { LANES = 8 };

#if defined(ARKAMF_COMPILE_AVX512)
#include "kernels/lanes_avx512.h"
#define ARKAMF_ISA_NAME(name) name##_avx512
#elif defined(ARKAMF_COMPILE_AVX2)
#include "kernels/lanes_avx2.h"
#define ARKAMF_ISA_NAME(name) name##_avx2
#else
#include "kernels/lanes_portable.h"
#define ARKAMF_ISA_NAME(name) name##_portable
#endif

/* The first count values at p, and zeros; count may exceed LANES. */
LANES_INLINE Lanes lanes_get(const double* p, size_t count) {
  return count >= LANES ? lanes_load(p) : lanes_load_first(p, count);
}

LANES_INLINE void lanes_put(double* p, size_t count, Lanes a) {
  if (count >= LANES)
    lanes_store(p, a);
  else
    lanes_store_first(p, count, a);
}

LANES_INLINE double lanes_sum(Lanes a) {
  double v[LANES];
  lanes_store(v, a);
  return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]));
}

#endif
