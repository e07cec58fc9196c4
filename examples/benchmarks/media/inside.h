/* A stencil's matrix on just the cells that are not frozen, by rows. */

#ifndef ARKAMF_BENCHMARKS_INSIDE_H
#define ARKAMF_BENCHMARKS_INSIDE_H

#include "stencil.h"

/* All zero: every cell is stored. */
typedef struct {
  size_t size;
  int* unknown; /* of each cell of the box, or -1 */
  int *starts, *columns;
  double* values;
} Inside;

/* Keeps the cells with a capacity, in their order. */
Inside inside_create(const Stencil* S, const double* capacity);
void inside_free(Inside* inside);

/* y = S x */
void inside_apply(const Inside* inside, const double* x, double* y);

#endif
