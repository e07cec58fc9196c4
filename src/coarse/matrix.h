/* The matrix as all levels see it. The operator lists L = shift I + K, so
 *   A = identity I - gamma K,    identity = 1 - gamma shift.
 * A level keeps the entries of K off the diagonal, its couplings, as floats,
 * multiplied by a unit that brings them near 1. In place of the diagonal it
 * keeps the row sums of K, as doubles. Rounding to floats then changes each
 * coupling by a tiny fraction, but not the row sums of A, which may be far
 * smaller than its entries. */

#ifndef ARKAMF_COARSE_MATRIX_H
#define ARKAMF_COARSE_MATRIX_H

#include "matrix/entries.h"
#include "parts/border.h"

/* Ranks relax at the same time, each with its ghosts' old values. This share of
 * an outer coupling is added to the pivot, or the two ends of a strong one
 * would only swap their errors. */
#define ARKAMF_DAMPING 0.5

typedef struct {
  ArkamfOperator* op;
  double gamma, identity, unit;
  /* The unknowns that share a point, and are relaxed together. This is 1 if the
   * grid's species are not coupled, or are one field. */
  size_t species;
  bool species_cross; /* one species feels another at other points */
  bool one_field;     /* all unknowns are values of one quantity */
  ArkamfBatch batch;
  float* profile;      /* see profile.h; NULL for ones */
  ArkamfBorder border; /* see outer.h */
  bool is_gathered;    /* it is a coarse level, gathered from more ranks */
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

static inline size_t arkamf_ghost_species(const ArkamfCoarseMatrix* matrix,
                                          const ArkamfOuterEntry* entry) {
  return matrix->species == 1 ? 0 : entry->species;
}

/* outer.c. Lists rows, with the column of each outer coupling moved to the
 * row's own point, so that the row sums are complete. It is still listed as an
 * entry, and not added to the diagonal. */
int arkamf_list_folded(ArkamfCoarseMatrix* matrix, size_t first, size_t count);

/* Lists count rows from first on, in matrix->batch.rows. With a profile, the
 * batch must not ask for the entries along axes apart. */
static inline int arkamf_list_rows(ArkamfCoarseMatrix* matrix, size_t first,
                                   size_t count) {
  if (matrix->border.outer.count)
    return arkamf_list_folded(matrix, first, count);
  ARKAMF_TRY(arkamf_operator_list(matrix->op, first, count, &matrix->batch));
  const ArkamfRows* rows = &matrix->batch.rows;
  const float* profile = matrix->profile;
  for (size_t k = 0; profile && k < rows->count; k++) {
    ArkamfEntry* entry = &rows->entries[k];
    entry->value *= (double)profile[entry->column] / profile[entry->row];
  }
  return ARKAMF_SUCCESS;
}

static inline int arkamf_list_batch(ArkamfCoarseMatrix* matrix, size_t first) {
  return arkamf_list_rows(matrix, first, ARKAMF_BATCH);
}

#endif
