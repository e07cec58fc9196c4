/* The finest level of a grid with one species, where nearly all couplings lead
 * to the next point along an axis. The few others, as to a well or around a
 * periodic end, are its strays. */

#ifndef ARKAMF_COARSE_STENCIL_H
#define ARKAMF_COARSE_STENCIL_H

#include "coarse/matrix.h"

typedef struct {
  uint32_t row, column;
  float value;
} ArkamfStray;

/* An order in which to go through the lines along axis 0: the other two axes
 * each ascend or descend. It has its own incomplete factorization. */
typedef struct {
  bool descends[ARKAMF_MAX_AXES];
  float* pivots; /* reciprocal */
} ArkamfOrder;

/* Starts zeroed. */
typedef struct {
  size_t size;
  int axes; /* of more than one point; those after them have one */
  size_t points[ARKAMF_MAX_AXES], stride[ARKAMF_MAX_AXES];
  float* couplings[ARKAMF_MAX_AXES][2]; /* to the lower and the upper point */
  float* floats;                        /* holds most arrays of floats */
  ArkamfBuffer strays, next_strays;     /* sorted by rows */
  size_t stray_count;
  /* The first outer coupling of each line along axis 0; NULL on one rank. */
  uint32_t* outer_start;
  double* sums; /* of the rows of K */
  /* For the present gamma: the row sums of A; the natural order; and another
   * one, whose pivots are NULL unless there is flow. */
  float* row_sums;
  ArkamfOrder natural, flipped;
  double* work;
  size_t bytes;
} ArkamfStencil;

/* Whether the grid is of the right kind. */
bool arkamf_stencil_suits(const ArkamfGrid* grid);

/* Reads the matrix in its unit. *fits is false if it has too many strays. */
int arkamf_stencil_read(ArkamfStencil* self, ArkamfCoarseMatrix* matrix,
                        bool* fits);

/* If the matrix's couplings are about a multiple of the stored ones, takes only
 * its row sums, adapts its unit, and sets *done. */
int arkamf_stencil_rescale(ArkamfStencil* self, ArkamfCoarseMatrix* matrix,
                           bool* done);

/* The absolute sums of the couplings in K, for the batch of rows from first on.
 * Returns the number of rows. */
size_t arkamf_stencil_sizes(const ArkamfStencil* self, double unit,
                            size_t first, double* sizes);

size_t arkamf_stencil_bytes(const ArkamfStencil* self);

void arkamf_stencil_release(ArkamfStencil* self);

/* The outer couplings of count rows of one line. */
typedef struct {
  const ArkamfOuterEntry *first, *end;
} ArkamfOuterRange;

static inline ArkamfOuterRange arkamf_stencil_outer(const ArkamfStencil* self,
                                                    const ArkamfBorder* border,
                                                    size_t row, size_t count) {
  if (!border->outer.count) return (ArkamfOuterRange){0};
  const uint32_t* start = self->outer_start + row / self->points[0];
  ArkamfOuterRange range = {border->outer.entries + start[0],
                            border->outer.entries + start[1]};
  while (range.first < range.end && range.first->row < row) range.first++;
  while (range.first < range.end && range.end[-1].row >= row + count)
    range.end--;
  return range;
}

/* The first stray of a row or of a later one. */
static inline const ArkamfStray* arkamf_stencil_stray(const ArkamfStencil* self,
                                                      size_t row) {
  const ArkamfStray* strays = self->strays.data;
  size_t low = 0;
  for (size_t high = self->stray_count; low < high;) {
    const size_t middle = (low + high) / 2;
    if (strays[middle].row < row)
      low = middle + 1;
    else
      high = middle;
  }
  return strays + low;
}

#endif
