/* A matrix with a five-point or seven-point stencil on a box of cells. */

#ifndef ARKAMF_BENCHMARKS_STENCIL_H
#define ARKAMF_BENCHMARKS_STENCIL_H

#include "harness.h"

typedef struct {
  int axes;
  size_t points[3], stride[3], size; /* axis 0 varies fastest */
  bool symmetric;                    /* then lower is a shifted view of upper */
  /* Each row's entries: its own, and its neighbours', which are 0 at a wall. */
  double *centre, *lower[3], *upper[3];
} Stencil;

enum { MOST_ENTRIES = 7 };

/* Zeroed memory, or the end of the program. */
void* allocate(size_t count, size_t size);

/* All zeros. points[2] is 1 in 2D. */
Stencil stencil_create(const size_t* points, bool symmetric);
void stencil_free(Stencil* S);

/* diag(left) S diag(right), of which the caller knows the symmetry. */
Stencil stencil_scaled(const Stencil* S, const double* left,
                       const double* right, bool symmetric);

/* A cell's index along an axis. */
static inline size_t stencil_index(const Stencil* S, size_t cell, int axis) {
  return cell / S->stride[axis] % S->points[axis];
}

/* y = S x */
void stencil_apply(const Stencil* S, const double* x, double* y);

/* Lists a row's diagonal and its other nonzeros, by rising column. */
int stencil_row(const Stencil* S, size_t row, size_t* columns, double* values);

#endif
