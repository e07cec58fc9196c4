/* The kernels that relax a matrix: on runs of a grid's points, and on sparse
 * rows in slices. Couplings, the negated entries off the diagonal, are floats
 * that count with a factor `scale`. Vectors and all arithmetic are double. */

#ifndef ARKAMF_KERNELS_RELAX_H
#define ARKAMF_KERNELS_RELAX_H

#include <stddef.h>
#include <stdint.h>

#include "kernels/isa.h"

/* In three dimensions a line has four lines beside it. */
enum { ARKAMF_MAX_SIDES = 4 };

/* Adjacent points of a line along the contiguous axis. Point i is coupled by
 * before[i] and after[i] to the points i - 1 and i + 1, and by across[k][i] to
 * the value beside[k][i] in another line, for k < sides. */
typedef struct {
  size_t count;
  bool has_before, has_after; /* the points -1 and count exist */
  int sides;
  double scale;
  const float *before, *after, *across[ARKAMF_MAX_SIDES];
  const double* beside[ARKAMF_MAX_SIDES];
} ArkamfRun;

/* r = b - A x, where the rows of A have the given sums:
 *   r[i] = b[i] - sums[i] x[i] + scale sum_j c_ij (x_j - x[i]),
 * over the couplings c of point i. Taking differences of x keeps a large
 * diagonal from swamping a small sum. */
typedef void ArkamfRunResidual(const ArkamfRun* run, const float* sums,
                               const double* b, const double* x, double* r);

static inline double arkamf_run_residual_at(const ArkamfRun* run,
                                            const float* sums, const double* b,
                                            const double* x, size_t i) {
  double flux = 0;
  if (i > 0 || run->has_before) flux += run->before[i] * (*(x + i - 1) - x[i]);
  if (i + 1 < run->count || run->has_after)
    flux += run->after[i] * (x[i + 1] - x[i]);
  for (int k = 0; k < run->sides; k++)
    flux += run->across[k][i] * (run->beside[k][i] - x[i]);
  return b[i] - sums[i] * x[i] + run->scale * flux;
}

static inline double arkamf_run_beside(const ArkamfRun* run, size_t i) {
  double sum = 0;
  for (int k = 0; k < run->sides; k++)
    sum += run->across[k][i] * run->beside[k][i];
  return sum;
}

/* The two substitutions of an incomplete factorization, with at most two sides,
 * and with reciprocal pivots p. For ascending i, where b may be y:
 *   y[i] = p[i] (b[i] + scale (across . beside + before[i] y[i - 1])).
 * For descending i, after which y is added to x unless that is NULL:
 *   y[i] += p[i] scale (across . beside + after[i] y[i + 1]). */
typedef void ArkamfRunForward(const ArkamfRun* run, const float* pivots,
                              const double* b, double* y);
typedef void ArkamfRunBackward(const ArkamfRun* run, const float* pivots,
                               double* y, double* x);

/* Sparse couplings between points. The points come in slices of ARKAMF_PACK,
 * one in each lane, and species s of a point has the address
 *   (slice * species + s) * ARKAMF_PACK + lane.
 * A slice has the links k with start[slice] <= k < start[slice + 1]. In each
 * lane, link k leads to the point whose species 0 has the address
 *   columns[k * ARKAMF_PACK + lane].
 * With a width of 1, a link couples each species to itself. Otherwise the width
 * is the number of species, and it couples each to all. */
typedef struct {
  size_t species, width;
  uint32_t *start, *columns;
  float* values;
} ArkamfSlices;

/* Where link k has its pack of values number t < width for species s. */
static inline size_t arkamf_slices_index(const ArkamfSlices* slices, size_t k,
                                         size_t s, size_t t) {
  return ((k * slices->species + s) * slices->width + t) * ARKAMF_PACK;
}

/* y = B (base + scale C x) for the couplings C. A NULL base is zero. B has the
 * dense blocks[((slice * species + s) * species + t) * ARKAMF_PACK + lane], or
 * is the identity if they are NULL. With blocks of several species, scratch is
 * one more vector. y may be base, and may be x if no link leads to a slice of
 * the call. */
typedef struct {
  const ArkamfSlices* slices;
  double scale;
  const double *blocks, *base, *x;
  double *y, *scratch;
} ArkamfSlicesSum;

typedef void ArkamfSlicesApply(const ArkamfSlicesSum* sum, size_t first,
                               size_t end);

#endif
