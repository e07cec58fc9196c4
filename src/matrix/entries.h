/* The entries of an operator, gathered from its parts and its rest. */

#ifndef ARKAMF_MATRIX_ENTRIES_H
#define ARKAMF_MATRIX_ENTRIES_H

#include "matrix/operator.h"
#include "parts/csr.h"

/* False with a part of callbacks, or a vector that is spread over ranks. */
bool arkamf_operator_has_entries(const ArkamfOperator* op);

/* Whether rows can be listed. Across ranks the list holds this rank's rows and
 * columns. The entries in other columns are in each part's `outer`. */
bool arkamf_operator_lists_rows(const ArkamfOperator* op);

/* Writes L, the sum of all parts and the rest. Zeros that a part holds off the
 * diagonal are left out, so the pattern can change with the values. */
int arkamf_operator_entries(ArkamfOperator* op, ArkamfCsr* csr);

/* So many rows stay in the cache while all parts list them. */
enum { ARKAMF_BATCH = 256 };

/* A few rows at a time, for those who need no copy of the whole matrix. Starts
 * zeroed; release its buffer at the end. */
typedef struct {
  ArkamfRows rows;
  double diagonal[ARKAMF_BATCH];
  ArkamfBuffer buffer;
  /* Optional: arrays, each as long as a batch, that take the entries along the
   * axes (see ArkamfRows). */
  const ArkamfAxisEntries* axes;
  int axis_count;
} ArkamfBatch;

/* Lists count <= ARKAMF_BATCH rows from first on, or as many as are left. The
 * operator must be one that lists rows. */
int arkamf_operator_list(ArkamfOperator* op, size_t first, size_t count,
                         ArkamfBatch* batch);

#endif
