/* Lanes in plain C, for the compiler to vectorize as it can. */

#ifndef ARKAMF_KERNELS_LANES_PORTABLE_H
#define ARKAMF_KERNELS_LANES_PORTABLE_H

#include <math.h>

typedef struct {
  double v[LANES];
} Lanes;

/* Defines a function whose lane k is value. */
#define LANES_EACH(signature, value)                                           \
  LANES_INLINE Lanes signature {                                               \
    Lanes result;                                                              \
    LANES_UNROLL                                                               \
    for (size_t k = 0; k < LANES; k++) result.v[k] = (value);                  \
    return result;                                                             \
  }
LANES_EACH(lanes_all(double a), a)
LANES_EACH(lanes_load(const double* p), p[k])
LANES_EACH(lanes_load_first(const double* p, size_t count),
           k < count ? p[k] : 0)
LANES_EACH(lanes_add(Lanes a, Lanes b), a.v[k] + b.v[k])
LANES_EACH(lanes_sub(Lanes a, Lanes b), a.v[k] - b.v[k])
LANES_EACH(lanes_mul(Lanes a, Lanes b), a.v[k] * b.v[k])
LANES_EACH(lanes_div(Lanes a, Lanes b), a.v[k] / b.v[k])
LANES_EACH(lanes_min(Lanes a, Lanes b), a.v[k] < b.v[k] ? a.v[k] : b.v[k])
LANES_EACH(lanes_abs(Lanes a), fabs(a.v[k]))
LANES_EACH(lanes_fma(Lanes a, Lanes b, Lanes c), c.v[k] + a.v[k] * b.v[k])
LANES_EACH(lanes_fnma(Lanes a, Lanes b, Lanes c), c.v[k] - a.v[k] * b.v[k])

LANES_INLINE void lanes_store_first(double* p, size_t count, Lanes a) {
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++)
    if (k < count) p[k] = a.v[k];
}

LANES_INLINE void lanes_store(double* p, Lanes a) {
  lanes_store_first(p, LANES, a);
}

/* False where a lane holds a NaN. */
LANES_INLINE bool lanes_all_greater(Lanes a, Lanes b) {
  for (size_t k = 0; k < LANES; k++)
    if (!(a.v[k] > b.v[k])) return false;
  return true;
}

/* Lane j of v[k] and lane k of v[j] change places. */
LANES_INLINE void lanes_transpose(Lanes v[LANES]) {
  for (size_t k = 1; k < LANES; k++)
    for (size_t j = 0; j < k; j++) {
      const double kept = v[k].v[j];
      v[k].v[j] = v[j].v[k];
      v[j].v[k] = kept;
    }
}

#endif
