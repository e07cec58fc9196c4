/* The entries of an operator, gathered from its parts and its rest. */

#ifndef ARKAMF_MATRIX_ENTRIES_H
#define ARKAMF_MATRIX_ENTRIES_H

#include "matrix/operator.h"
#include "parts/csr.h"

/* False with a part of callbacks, or a vector that is spread over ranks. */
bool arkamf_operator_has_entries(const ArkamfOperator* op);

/* Whether rows can be listed: across ranks those of the block, with its own
 * columns. The parts have the others as their outer entries. */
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
  /* For the rows, if the caller wants them. Each array holds a batch. */
  const ArkamfAxisEntries* axes;
  int axis_count;
} ArkamfBatch;

/* Lists the rows of such an operator from first on: count of them, at
 * most ARKAMF_BATCH, or as many as are left. */
int arkamf_operator_list(ArkamfOperator* op, size_t first, size_t count,
                         ArkamfBatch* batch);

#endif
