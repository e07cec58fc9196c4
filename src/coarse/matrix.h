/* The matrix as all levels see it.
 *
 * The operator lists L = shift I + K, so A = identity I - gamma K with
 * identity = 1 - gamma shift. A level keeps the entries of K off the diagonal,
 * its couplings, as floats, multiplied by a unit that brings them near 1. In
 * place of the diagonal it keeps the row sums of K, as doubles. Rounding then
 * changes each coupling by a tiny fraction, and leaves the identity whole. */

#ifndef ARKAMF_COARSE_MATRIX_H
#define ARKAMF_COARSE_MATRIX_H

#include "matrix/entries.h"

typedef struct {
  ArkamfOperator* op;
  double gamma, identity, unit;
  /* The unknowns that share a point, and are relaxed together. This is 1 if the
   * grid's species are not coupled. */
  size_t species;
  bool species_cross; /* one species feels another at other points */
  ArkamfBatch batch;
} ArkamfCoarseMatrix;

/* What turns a stored coupling into a negated entry of A. */
static inline double arkamf_coupling_scale(const ArkamfCoarseMatrix* matrix) {
  return matrix->gamma / matrix->unit;
}

static inline size_t arkamf_point_of(const ArkamfCoarseMatrix* matrix,
                                     size_t unknown) {
  if (matrix->species == 1) return unknown;
  const size_t stride = matrix->op->grid.species_stride;
  return stride == 1 ? unknown / matrix->species : unknown % stride;
}

static inline size_t arkamf_species_of(const ArkamfCoarseMatrix* matrix,
                                       size_t unknown) {
  if (matrix->species == 1) return 0;
  return unknown / matrix->op->grid.species_stride % matrix->species;
}

/* Lists the batch of rows that starts at first, in matrix->batch.rows. */
static inline int arkamf_list_batch(ArkamfCoarseMatrix* matrix, size_t first) {
  return arkamf_operator_list(matrix->op, first, ARKAMF_BATCH, &matrix->batch);
}

/* Sets a pointer to count zeroed items, or returns from the caller. */
#define ARKAMF_NEW(log, pointer, count)                                        \
  do {                                                                         \
    (pointer) = arkamf_allocate(log, count, sizeof *(pointer));                \
    if (!(pointer)) return ARKAMF_MEM_FAIL;                                    \
  } while (0)

/* The same, adding the size to bytes. */
#define ARKAMF_NEW_COUNTED(log, pointer, count, bytes)                         \
  do {                                                                         \
    ARKAMF_NEW(log, pointer, count);                                           \
    (bytes) += (count) * sizeof *(pointer);                                    \
  } while (0)

#endif
