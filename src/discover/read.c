#include "discover/read.h"

#include <string.h>

#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "discover/tidy.h"
#include "matrix/entries.h"

/* Column j of a band or dense matrix: entry i is values[i - first]. */
typedef struct {
  size_t first, end;
  const double* values;
} Column;

static Column column_of(SUNMatrix A, size_t size, size_t j) {
  if (SUNMatGetID(A) == SUNMATRIX_DENSE)
    return (Column){0, size, SM_COLS_D(A)[j]};
  const size_t above = arkamf_min(j, (size_t)SM_UBAND_B(A));
  return (Column){j - above, arkamf_min(size, j + (size_t)SM_LBAND_B(A) + 1),
                  SM_COLUMN_B(A, j) - above};
}

/* Adds to counts[i] the entries of row i, and returns their total. */
static size_t count_entries(SUNMatrix A, size_t size, sunindextype* counts) {
  size_t entries = 0;
  for (size_t j = 0; j < size; j++) {
    const Column column = column_of(A, size, j);
    for (size_t i = column.first; i < column.end; i++) {
      if (column.values[i - column.first] == 0 && i != j) continue;
      counts[i]++;
      entries++;
    }
  }
  return entries;
}

/* next holds the count of each row, and is overwritten. False if a count is
 * wrong. */
static bool copy_entries(SUNMatrix A, sunindextype* next, ArkamfCsr* csr) {
  csr->start[0] = 0;
  for (size_t i = 0; i < csr->rows; i++) {
    csr->start[i + 1] = csr->start[i] + next[i];
    next[i] = csr->start[i];
  }
  for (size_t j = 0; j < csr->rows; j++) {
    const Column column = column_of(A, csr->rows, j);
    for (size_t i = column.first; i < column.end; i++) {
      const double value = column.values[i - column.first];
      if (value == 0 && i != j) continue;
      if (next[i] == csr->start[i + 1]) return false;
      csr->column[next[i]] = (sunindextype)j;
      csr->value[next[i]++] = value;
    }
  }
  return memcmp(next, csr->start + 1, csr->rows * sizeof *next) == 0;
}

/* A wide band is mostly zeros, so counting its entries takes as long as copying
 * them. It first tries whether the rows are as long as those that csr has. */
static int read_columns(ArkamfLog* log, SUNMatrix A, size_t size,
                        sunindextype* counts, ArkamfCsr* csr) {
  if (csr->rows == size) {
    for (size_t i = 0; i < size; i++)
      counts[i] = csr->start[i + 1] - csr->start[i];
    if (copy_entries(A, counts, csr)) return ARKAMF_SUCCESS;
    memset(counts, 0, size * sizeof *counts);
  }
  ARKAMF_TRY(
      arkamf_csr_reserve(log, csr, size, count_entries(A, size, counts)));
  copy_entries(A, counts, csr);
  return ARKAMF_SUCCESS;
}

int arkamf_read_matrix(ArkamfLog* log, SUNMatrix A, size_t size,
                       ArkamfCsr* csr) {
  if (SUNMatGetID(A) == SUNMATRIX_SPARSE) {
    bool tidy = false;
    ARKAMF_TRY(arkamf_read_tidy(log, A, size, csr, &tidy));
    const int status =
        tidy ? ARKAMF_SUCCESS : arkamf_csr_from_sparse(log, csr, A, size);
    /* Half a matrix must not pass for a whole one. */
    if (status != ARKAMF_SUCCESS) csr->rows = 0;
    return status;
  }
  sunindextype* counts = arkamf_allocate(log, size, sizeof *counts);
  if (!counts) return ARKAMF_MEM_FAIL;
  const int status = read_columns(log, A, size, counts, csr);
  free(counts);
  return status;
}

int arkamf_read_diagonal(ArkamfLog* log, const double* values, double constant,
                         size_t size, ArkamfCsr* csr) {
  ARKAMF_TRY(arkamf_csr_reserve(log, csr, size, size));
  for (size_t u = 0; u < size; u++) {
    csr->start[u] = csr->column[u] = (sunindextype)u;
    csr->value[u] = values ? values[u] : constant;
  }
  csr->start[size] = (sunindextype)size;
  return ARKAMF_SUCCESS;
}

int arkamf_add_matrices(ArkamfLog* log, const ArkamfCsr* A, double c,
                        const ArkamfCsr* B, ArkamfCsr* sum) {
  ARKAMF_TRY(arkamf_csr_reserve(log, sum, A->rows,
                                arkamf_csr_entries(A) + arkamf_csr_entries(B)));
  const sunindextype none = (sunindextype)A->rows;
  sunindextype next = sum->start[0] = 0;
  for (size_t row = 0; row < A->rows; row++) {
    sunindextype a = A->start[row];
    sunindextype b = B->start[row];
    while (a < A->start[row + 1] || b < B->start[row + 1]) {
      const sunindextype in_a = a < A->start[row + 1] ? A->column[a] : none;
      const sunindextype in_b = b < B->start[row + 1] ? B->column[b] : none;
      sum->column[next] = in_a < in_b ? in_a : in_b;
      sum->value[next++] = (in_a <= in_b ? A->value[a++] : 0) +
                           (in_b <= in_a ? c * B->value[b++] : 0);
    }
    sum->start[row + 1] = next;
  }
  return ARKAMF_SUCCESS;
}

int arkamf_read_operator(ArkamfLog* log, ArkamfOperator* op, ArkamfCsr* csr) {
  const int status = arkamf_operator_entries(op, csr);
  if (status != ARKAMF_SUCCESS) *log = op->space.log;
  return status;
}

int arkamf_read_split(ArkamfLog* log, const ArkamfSplit* split,
                      ArkamfCsr* csr) {
  const size_t size = split->op->space.size;
  if (split->beta == 0)
    return arkamf_read_diagonal(log, NULL, split->alpha, size, csr);
  ARKAMF_TRY(arkamf_read_operator(log, split->op, csr));
  for (size_t e = 0; e < arkamf_csr_entries(csr); e++)
    csr->value[e] *= split->beta;
  for (size_t u = 0; u < size; u++)
    *arkamf_diagonal_entry(csr, u) += split->alpha;
  return ARKAMF_SUCCESS;
}
