/* Thomas' algorithm on contiguous lines, by the formulas in strided.c. A line
 * runs along a row of the array, so eight rows are transposed in registers, a
 * square of 8 by 8 at a time. Each lane then holds one row. The forward half
 * leaves its results t in a tile, and the backward half transposes x back. */

#include "kernels/simd/groups.h"

LANES_INLINE bool factor_square(const ArkamfTridiagonal* factors, size_t lag,
                                const size_t row[LANES], size_t u, size_t count,
                                Lanes d[LANES], size_t* refused) {
  const double* a = factors->lines->weights + u;
  const double* b = a + factors->lines->diagonal_stride;
  const double* c = b + factors->lines->diagonal_stride - lag;
  const Lanes gamma = lanes_all(factors->gamma);
  Lanes diagonal[LANES];
  Lanes product[LANES];
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++) {
    diagonal[k] = lanes_mul(gamma, lanes_get(b + row[k], count));
    product[k] = lanes_mul(lanes_mul(gamma, lanes_get(a + row[k], count)),
                           lanes_mul(gamma, lanes_get(c + row[k], count)));
  }
  lanes_transpose(diagonal);
  lanes_transpose(product);
  Lanes square[LANES];
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++) {
    const Lanes coupling = lanes_mul(product[k], d[(k + LANES - lag) % LANES]);
    if (!next_pivots(diagonal[k], coupling, &d[k])) {
      *refused = (u + k) / lag;
      return false;
    }
    square[k] = d[k];
  }
  put_square(square, row, count, factors->pivots + u);
  return true;
}

LANES_INLINE size_t factor_rows(const ArkamfTridiagonal* factors, size_t lag) {
  const ArkamfLines* lines = factors->lines;
  const size_t length = lines->points * lag;
  size_t refused = ARKAMF_FACTORED;
  for (size_t first = 0; first < lines->bundles; first += LANES) {
    size_t row[LANES];
    Lanes d[LANES];
    for (size_t k = 0; k < LANES; k++) {
      row[k] = member(first, k, lines->bundles) * length;
      d[k] = lanes_all(0);
    }
    for (size_t u = 0; u < length; u += LANES)
      if (!factor_square(factors, lag, row, u, length - u, d, &refused))
        return refused;
  }
  return refused;
}

size_t KERNEL(contiguous_factor)(const ArkamfTridiagonal* factors) {
  size_t refused = ARKAMF_FACTORED;
#define FACTOR(lag) refused = factor_rows(factors, lag)
  WITH_CONSTANT_LAG(factors->lines->inner, FACTOR)
  return refused;
}

/* What one half of a solve reads: the weights a if forward, and c if
 * backward. */
typedef struct {
  const double *weights, *pivots;
  double gamma;
} Half;

/* gamma * weight * pivot for a square, with one point in each of factor[k]. */
LANES_INLINE void multipliers(Half half, bool uniform, const Group* group,
                              size_t u, size_t count, Lanes factor[LANES]) {
  const size_t rows = uniform ? 1 : LANES;
  LANES_UNROLL
  for (size_t k = 0; k < rows; k++) {
    const size_t at = group->weights[k] + u;
    factor[k] = lanes_mul(
        lanes_mul(lanes_all(half.gamma), lanes_get(half.weights + at, count)),
        lanes_get(half.pivots + at, count));
  }
  if (uniform) {
    double values[LANES];
    lanes_store(values, factor[0]);
    LANES_UNROLL
    for (size_t k = 0; k < LANES; k++) factor[k] = lanes_all(values[k]);
  } else {
    lanes_transpose(factor);
  }
}

/* t holds the square before on entry, and this one on return. */
LANES_INLINE void forward_square(Half half, size_t lag, bool uniform,
                                 const Group* group, const double* x, size_t u,
                                 size_t count, Lanes t[LANES], double* tile) {
  Lanes square[LANES];
  Lanes factor[LANES];
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++) {
    const double* d = half.pivots + group->weights[uniform ? 0 : k] + u;
    square[k] =
        lanes_mul(lanes_get(x + group->x[k] + u, count), lanes_get(d, count));
  }
  lanes_transpose(square);
  multipliers(half, uniform, group, u, count, factor);
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++)
    t[k] = lanes_fma(factor[k], t[(k + LANES - lag) % LANES], square[k]);
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++) lanes_store(tile + (u + k) * LANES, t[k]);
}

LANES_INLINE void backward_square(Half half, size_t lag, bool uniform,
                                  const Group* group, double* x, size_t u,
                                  size_t count, Lanes t[LANES],
                                  const double* tile) {
  Lanes square[LANES];
  Lanes factor[LANES];
  multipliers(half, uniform, group, u, count, factor);
  LANES_UNROLL
  for (size_t j = 0; j < LANES; j++) {
    const size_t k = LANES - 1 - j;
    t[k] = lanes_fma(factor[k], t[(k + lag) % LANES],
                     lanes_load(tile + (u + k) * LANES));
    square[k] = t[k];
  }
  put_square(square, group->x, count, x + u);
}

/* Where uniform, all rows of the group have one pattern. */
LANES_INLINE void solve_group(const ArkamfTridiagonal* factors, size_t lag,
                              bool uniform, const Group* group, const double* b,
                              double* x, double* tile) {
  const ArkamfLines* lines = factors->lines;
  const size_t tail = lines->points * lag % LANES;
  const size_t whole = lines->points * lag - tail;
  Half half = {lines->weights, factors->pivots, factors->gamma};
  Lanes t[LANES];
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++) t[k] = lanes_all(0);
  for (size_t u = 0; u < whole; u += LANES)
    forward_square(half, lag, uniform, group, b, u, LANES, t, tile);
  if (tail) forward_square(half, lag, uniform, group, b, whole, tail, t, tile);

  /* What t still holds meets only the zero weights at the lines' ends. */
  half.weights += 2 * lines->diagonal_stride;
  if (tail) backward_square(half, lag, uniform, group, x, whole, tail, t, tile);
  for (size_t u = whole; u > 0; u -= LANES)
    backward_square(half, lag, uniform, group, x, u - LANES, LANES, t, tile);
}

static void solve_uniform(const ArkamfTridiagonal* factors, Group group,
                          const double* b, double* x, double* tile) {
#define SOLVE_UNIFORM(lag) solve_group(factors, lag, true, &group, b, x, tile)
  WITH_CONSTANT_LAG(factors->lines->inner, SOLVE_UNIFORM)
}

static void solve_mixed(const ArkamfTridiagonal* factors, Group group,
                        const double* b, double* x, double* tile) {
#define SOLVE_MIXED(lag) solve_group(factors, lag, false, &group, b, x, tile)
  WITH_CONSTANT_LAG(factors->lines->inner, SOLVE_MIXED)
}

void KERNEL(contiguous_solve)(const ArkamfTridiagonal* factors, const double* b,
                              double* x, size_t first, size_t end,
                              double* tile) {
  const ArkamfLines* lines = factors->lines;
  for (; first < end; first += LANES) {
    Group group;
    bool uniform = true;
    for (size_t k = 0; k < LANES; k++) {
      const size_t outer = member(first, k, end);
      group.x[k] = outer * lines->points * lines->inner;
      group.weights[k] = lines->pattern[outer] * lines->pattern_stride;
      uniform = uniform && group.weights[k] == group.weights[0];
    }
    (uniform ? solve_uniform : solve_mixed)(factors, group, b, x, tile);
  }
}
