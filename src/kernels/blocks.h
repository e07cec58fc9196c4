/* The dense n by n block B of one point: products with it, and the inverse of I
 * - gamma B. Blocks are row-major, and the point's species lie `stride` apart
 * in x. The compiler unrolls these loops for a constant n. */

#ifndef ARKAMF_KERNELS_BLOCKS_H
#define ARKAMF_KERNELS_BLOCKS_H

#include <float.h>
#include <math.h>

#include "kernels/kernels.h"

/* A block is singular if a pivot is below this fraction of the terms that made
 * it: their rounding could then account for all of it. */
#define ARKAMF_SINGULAR_BLOCK (16 * DBL_EPSILON)

/* The index of a point's first species. */
static inline size_t block_start(const ArkamfBlocks* blocks, size_t point) {
  return blocks->inner == 1 ? point * blocks->species : point;
}

static inline double block_row(const double* row, size_t n, const double* x,
                               size_t stride) {
  double product = row[0] * x[0];
  for (size_t j = 1; j < n; j++) product += row[j] * x[j * stride];
  return product;
}

static inline void block_apply(const double* block, size_t n, ArkamfSum sum,
                               const double* x, double* y, size_t start,
                               size_t stride) {
  for (size_t i = 0; i < n; i++) {
    const size_t u = start + i * stride;
    y[u] = (sum.base ? sum.base[u] : 0) + sum.identity * x[u] +
           sum.scale * block_row(block + i * n, n, x + start, stride);
  }
}

/* x = B x. kept is room for n values. */
static inline void block_multiply(const double* block, size_t n, double* x,
                                  size_t stride, double* kept) {
  for (size_t i = 0; i < n; i++) kept[i] = x[i * stride];
  for (size_t i = 0; i < n; i++)
    x[i * stride] = block_row(block + i * n, n, kept, 1);
}

static inline void block_swap(double* a, double* b, size_t n) {
  for (size_t j = 0; j < n; j++) {
    const double kept = a[j];
    a[j] = b[j];
    b[j] = kept;
  }
}

/* Clears column k of work with row k, and does the same to inverse. terms sums
 * the sizes of what went into each entry. */
static inline void block_eliminate(size_t n, size_t k, double* work,
                                   double* terms, double* inverse) {
  const double reciprocal = 1 / work[k * n + k];
  for (size_t j = 0; j < n; j++) {
    work[k * n + j] *= reciprocal;
    inverse[k * n + j] *= reciprocal;
  }
  for (size_t i = 0; i < n; i++) {
    const double multiplier = i == k ? 0 : work[i * n + k];
    for (size_t j = 0; j < n; j++) {
      terms[i * n + j] += fabs(multiplier * work[k * n + j]);
      work[i * n + j] -= multiplier * work[k * n + j];
      inverse[i * n + j] -= multiplier * inverse[k * n + j];
    }
  }
}

/* Sets inverse to (I - gamma B)^-1, by Gauss-Jordan with partial pivoting.
 * Returns false if that is singular. scratch holds 2 n^2 doubles. */
static inline bool block_invert(const double* block, size_t n, double gamma,
                                double* inverse, double* scratch) {
  double* work = scratch;
  double* terms = scratch + n * n;
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++) {
      const size_t at = i * n + j;
      inverse[at] = i == j;
      work[at] = inverse[at] - gamma * block[at];
      terms[at] = inverse[at] + fabs(gamma * block[at]);
    }
  for (size_t k = 0; k < n; k++) {
    size_t best = k;
    for (size_t i = k + 1; i < n; i++)
      if (fabs(work[i * n + k]) > fabs(work[best * n + k])) best = i;
    if (best != k) {
      block_swap(work + k * n, work + best * n, n);
      block_swap(terms + k * n, terms + best * n, n);
      block_swap(inverse + k * n, inverse + best * n, n);
    }
    if (!(fabs(work[k * n + k]) > ARKAMF_SINGULAR_BLOCK * terms[k * n + k]))
      return false;
    block_eliminate(n, k, work, terms, inverse);
  }
  return true;
}

#endif
