/* Lanes in four pairs, which the compiler maps to any processor's vectors. */

#ifndef ARKAMF_KERNELS_LANES_PORTABLE_H
#define ARKAMF_KERNELS_LANES_PORTABLE_H

#include <math.h>
#include <string.h>

typedef double LanePair __attribute__((vector_size(2 * sizeof(double))));

typedef struct {
  LanePair a, b, c, d;
} Lanes;

LANES_INLINE LanePair pair_load(const double* p) {
  LanePair pair;
  memcpy(&pair, p, sizeof pair);
  return pair;
}
LANES_INLINE LanePair pair_abs(LanePair x) {
  return (LanePair){fabs(x[0]), fabs(x[1])};
}
LANES_INLINE LanePair pair_min(LanePair x, LanePair y) {
  return (LanePair){x[0] < y[0] ? x[0] : y[0], x[1] < y[1] ? x[1] : y[1]};
}
LANES_INLINE bool pair_greater(LanePair x, LanePair y) {
  return x[0] > y[0] && x[1] > y[1];
}

LANES_INLINE Lanes lanes_all(double x) {
  const LanePair pair = {x, x};
  return (Lanes){pair, pair, pair, pair};
}
LANES_INLINE Lanes lanes_load(const double* p) {
  return (Lanes){pair_load(p), pair_load(p + 2), pair_load(p + 4),
                 pair_load(p + 6)};
}
LANES_INLINE void lanes_store(double* p, Lanes x) {
  memcpy(p, &x.a, sizeof x.a);
  memcpy(p + 2, &x.b, sizeof x.b);
  memcpy(p + 4, &x.c, sizeof x.c);
  memcpy(p + 6, &x.d, sizeof x.d);
}

/* The first count < LANES lanes; a load makes the others zero. */
LANES_INLINE Lanes lanes_load_first(const double* p, size_t count) {
  double v[LANES] = {0};
  memcpy(v, p, count * sizeof(double));
  return lanes_load(v);
}
LANES_INLINE void lanes_store_first(double* p, size_t count, Lanes x) {
  double v[LANES];
  lanes_store(v, x);
  memcpy(p, v, count * sizeof(double));
}

LANES_INLINE Lanes lanes_add(Lanes x, Lanes y) {
  return (Lanes){x.a + y.a, x.b + y.b, x.c + y.c, x.d + y.d};
}
LANES_INLINE Lanes lanes_sub(Lanes x, Lanes y) {
  return (Lanes){x.a - y.a, x.b - y.b, x.c - y.c, x.d - y.d};
}
LANES_INLINE Lanes lanes_mul(Lanes x, Lanes y) {
  return (Lanes){x.a * y.a, x.b * y.b, x.c * y.c, x.d * y.d};
}
LANES_INLINE Lanes lanes_div(Lanes x, Lanes y) {
  return (Lanes){x.a / y.a, x.b / y.b, x.c / y.c, x.d / y.d};
}
LANES_INLINE Lanes lanes_min(Lanes x, Lanes y) {
  return (Lanes){pair_min(x.a, y.a), pair_min(x.b, y.b), pair_min(x.c, y.c),
                 pair_min(x.d, y.d)};
}
LANES_INLINE Lanes lanes_abs(Lanes x) {
  return (Lanes){pair_abs(x.a), pair_abs(x.b), pair_abs(x.c), pair_abs(x.d)};
}

/* z + x y, and z - x y */
LANES_INLINE Lanes lanes_fma(Lanes x, Lanes y, Lanes z) {
  return lanes_add(z, lanes_mul(x, y));
}
LANES_INLINE Lanes lanes_fnma(Lanes x, Lanes y, Lanes z) {
  return lanes_sub(z, lanes_mul(x, y));
}

/* False where a lane holds a NaN. */
LANES_INLINE bool lanes_all_greater(Lanes x, Lanes y) {
  return pair_greater(x.a, y.a) && pair_greater(x.b, y.b) &&
         pair_greater(x.c, y.c) && pair_greater(x.d, y.d);
}

LANES_INLINE Lanes lanes_load_floats(const float* p) {
  return (Lanes){{p[0], p[1]}, {p[2], p[3]}, {p[4], p[5]}, {p[6], p[7]}};
}

/* Lane k is x[index[k]], where the indices are below 2^31. */
LANES_INLINE Lanes lanes_gather(const double* x, const uint32_t* index) {
  return (Lanes){{x[index[0]], x[index[1]]},
                 {x[index[2]], x[index[3]]},
                 {x[index[4]], x[index[5]]},
                 {x[index[6]], x[index[7]]}};
}

/* y[k] = t[k] + a[k] y[k - 1], or for the second y[k + 1]. All lanes of carry
 * hold the y that comes before the first, and then the last y. */
LANES_INLINE LanePair pair_recur_up(LanePair t, LanePair a, double carry) {
  return (LanePair){t[0], t[1] + a[1] * t[0]} +
         (LanePair){a[0], a[1] * a[0]} * carry;
}
LANES_INLINE LanePair pair_recur_down(LanePair t, LanePair a, double carry) {
  return (LanePair){t[0] + a[0] * t[1], t[1]} +
         (LanePair){a[0] * a[1], a[1]} * carry;
}
LANES_INLINE Lanes lanes_recur_up(Lanes t, Lanes a, Lanes* carry) {
  t.a = pair_recur_up(t.a, a.a, carry->a[0]);
  t.b = pair_recur_up(t.b, a.b, t.a[1]);
  t.c = pair_recur_up(t.c, a.c, t.b[1]);
  t.d = pair_recur_up(t.d, a.d, t.c[1]);
  *carry = lanes_all(t.d[1]);
  return t;
}
LANES_INLINE Lanes lanes_recur_down(Lanes t, Lanes a, Lanes* carry) {
  t.d = pair_recur_down(t.d, a.d, carry->a[0]);
  t.c = pair_recur_down(t.c, a.c, t.d[0]);
  t.b = pair_recur_down(t.b, a.b, t.c[0]);
  t.a = pair_recur_down(t.a, a.a, t.b[0]);
  *carry = lanes_all(t.a[0]);
  return t;
}

/* Lane j of v[k] and lane k of v[j] change places. */
static inline void lanes_transpose(Lanes v[LANES]) {
  double square[LANES * LANES];
  memcpy(square, v, sizeof square);
  for (size_t k = 0; k < LANES; k++) {
    const double* column = square + k;
    v[k] = (Lanes){{column[0], column[8]},
                   {column[16], column[24]},
                   {column[32], column[40]},
                   {column[48], column[56]}};
  }
}

#endif
