/* Matrices of every kind, as rows. */

#ifndef ARKAMF_DISCOVER_READ_H
#define ARKAMF_DISCOVER_READ_H

#include "matrix/split.h"
#include "parts/csr.h"

/* Fills csr from a matrix that arkamf_discover_accepts. The zeros of a band or
 * dense matrix are left out. */
int arkamf_read_matrix(ArkamfLog* log, SUNMatrix A, size_t size,
                       ArkamfCsr* csr);

/* csr = the diagonal matrix of these values, or of `constant` for NULL. */
int arkamf_read_diagonal(ArkamfLog* log, const double* values, double constant,
                         size_t size, ArkamfCsr* csr);

/* sum = A + c B */
int arkamf_add_matrices(ArkamfLog* log, const ArkamfCsr* A, double c,
                        const ArkamfCsr* B, ArkamfCsr* sum);

/* The entries of another operator's L. Failures go to log. */
int arkamf_read_operator(ArkamfLog* log, ArkamfOperator* op, ArkamfCsr* csr);

/* csr = alpha I + beta L */
int arkamf_read_split(ArkamfLog* log, const ArkamfSplit* split, ArkamfCsr* csr);

/* The address of the entry (row, row), which is always stored. */
static inline double* arkamf_diagonal_entry(const ArkamfCsr* csr, size_t row) {
  sunindextype e = csr->start[row];
  while ((size_t)csr->column[e] != row) e++;
  return &csr->value[e];
}

#endif
