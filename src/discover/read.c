#include "discover/read.h"

#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>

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

/* next holds the count of each row, and is overwritten. */
static void copy_entries(SUNMatrix A, sunindextype* next, ArkamfCsr* csr) {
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
      csr->column[next[i]] = (sunindextype)j;
      csr->value[next[i]++] = value;
    }
  }
}

int arkamf_read_matrix(ArkamfLog* log, SUNMatrix A, size_t size,
                       ArkamfCsr* csr) {
  if (SUNMatGetID(A) == SUNMATRIX_SPARSE)
    return arkamf_csr_from_sparse(log, csr, A, size);
  sunindextype* counts = arkamf_allocate(log, size, sizeof *counts);
  if (!counts) return ARKAMF_MEM_FAIL;
  const int status =
      arkamf_csr_reserve(log, csr, size, count_entries(A, size, counts));
  if (status == ARKAMF_SUCCESS) copy_entries(A, counts, csr);
  free(counts);
  return status;
}
