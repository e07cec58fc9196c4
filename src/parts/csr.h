/* A square sparse matrix in the one form that the library works on: by rows,
 * columns ascending, no entry repeated, every diagonal entry present. */

#ifndef ARKAMF_PARTS_CSR_H
#define ARKAMF_PARTS_CSR_H

#include <math.h>
#include <stdbool.h>

#include "base/memory.h"

/* Starts zeroed. Its buffers are reused from fill to fill. */
typedef struct {
  size_t rows;
  sunindextype* start; /* rows + 1 */
  sunindextype* column;
  double* value;
  ArkamfBuffer start_buffer, column_buffer, value_buffer;
} ArkamfCsr;

/* Sets rows, and points the three arrays at enough room; contents are lost. */
int arkamf_csr_reserve(ArkamfLog* log, ArkamfCsr* csr, size_t rows,
                       size_t entries);

/* Fills csr from a CSC or CSR SUNMatrix of the given size, whose indices it
 * checks. Repeated entries add up, and explicit zeros stay. */
int arkamf_csr_from_sparse(ArkamfLog* log, ArkamfCsr* csr, SUNMatrix A,
                           size_t rows);

/* That check alone, for the first rows of a sparse SUNMatrix that is by rows
 * or square. */
int arkamf_csr_check_indices(ArkamfLog* log, SUNMatrix A, size_t rows,
                             size_t columns);

/* Ends a fill that left start[i] at the end of row i: sorts the rows, and adds
 * up repeated entries. */
void arkamf_csr_merge(ArkamfCsr* csr);

/* ARKAMF_NOT_FINITE, with the entry named, if there is a NaN or Inf. */
int arkamf_csr_check_finite(ArkamfLog* log, const ArkamfCsr* csr);

bool arkamf_csr_same_pattern(const ArkamfCsr* a, const ArkamfCsr* b);

size_t arkamf_csr_bytes(const ArkamfCsr* csr);

void arkamf_csr_release(ArkamfCsr* csr);

/* 0 for an entry that is not stored. */
static inline double arkamf_csr_at(const ArkamfCsr* csr, size_t row,
                                   size_t column) {
  for (sunindextype e = csr->start[row]; e < csr->start[row + 1]; e++)
    if ((size_t)csr->column[e] == column) return csr->value[e];
  return 0;
}

/* The absolute sum of a row. */
static inline double arkamf_csr_row_size(const ArkamfCsr* csr, size_t row) {
  double size = 0;
  for (sunindextype e = csr->start[row]; e < csr->start[row + 1]; e++)
    size += fabs(csr->value[e]);
  return size;
}

static inline size_t arkamf_csr_entries(const ArkamfCsr* csr) {
  return csr->rows ? (size_t)csr->start[csr->rows] : 0;
}

#endif
