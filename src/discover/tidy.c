#include "discover/tidy.h"

#include <string.h>

#include "base/compat.h"

/* Rows that are out of order are sorted by insertion up to this length, which
 * has room for 27 points. The time grows as its square. */
enum { LONGEST_UNSORTED = 32 };

static bool pointers_ascend(SUNMatrix A, size_t size) {
  const sunindextype* start = SM_INDEXPTRS_S(A);
  for (size_t i = 0; i < size; i++)
    if (start[i + 1] <= start[i]) return false;
  return start[0] == 0 && start[size] <= SM_NNZ_S(A);
}

static bool copy_rows(SUNMatrix A, ArkamfCsr* csr) {
  const sunindextype* index = SM_INDEXVALS_S(A);
  const double* data = SM_DATA_S(A);
  sunindextype* column = csr->column;
  double* value = csr->value;
  const size_t size = csr->rows;
  memcpy(csr->start, SM_INDEXPTRS_S(A), (size + 1) * sizeof *csr->start);
  for (size_t row = 0; row < size; row++) {
    const sunindextype first = csr->start[row];
    const sunindextype end = csr->start[row + 1];
    bool has_diagonal = false;
    for (sunindextype e = first; e < end; e++) {
      const sunindextype j = index[e];
      sunindextype at = e;
      for (; at > first && column[at - 1] >= j; at--) {
        if (column[at - 1] == j || end - first > LONGEST_UNSORTED) return false;
        column[at] = column[at - 1];
        value[at] = value[at - 1];
      }
      column[at] = j;
      value[at] = data[e];
      has_diagonal |= (size_t)j == row;
    }
    if (!has_diagonal || column[first] < 0 || (size_t)column[end - 1] >= size)
      return false;
  }
  return true;
}

/* Sets start[i + 1] to where row i begins. Filling the row moves it to its end.
 */
static bool count_rows(SUNMatrix A, ArkamfCsr* csr) {
  const sunindextype* index = SM_INDEXVALS_S(A);
  const size_t size = csr->rows;
  const sunindextype entries = SM_INDEXPTRS_S(A)[size];
  sunindextype* next = csr->start + 1;
  memset(csr->start, 0, (size + 1) * sizeof *next);
  for (sunindextype e = 0; e < entries; e++) {
    if ((size_t)index[e] >= size) return false;
    next[index[e]]++;
  }
  sunindextype begin = 0;
  for (size_t row = 0; row < size; row++) {
    const sunindextype count = next[row];
    next[row] = begin;
    begin += count;
  }
  return true;
}

static bool copy_columns(SUNMatrix A, ArkamfCsr* csr) {
  const sunindextype* start = SM_INDEXPTRS_S(A);
  const sunindextype* index = SM_INDEXVALS_S(A);
  const double* data = SM_DATA_S(A);
  if (!count_rows(A, csr)) return false;
  for (size_t j = 0; j < csr->rows; j++)
    for (sunindextype e = start[j], end = start[j + 1]; e < end; e++) {
      const sunindextype at = csr->start[index[e] + 1]++;
      csr->column[at] = (sunindextype)j;
      csr->value[at] = data[e];
    }
  for (size_t row = 0; row < csr->rows; row++) {
    bool has_diagonal = false;
    sunindextype last = -1;
    for (sunindextype e = csr->start[row]; e < csr->start[row + 1]; e++) {
      if (csr->column[e] == last) return false;
      last = csr->column[e];
      has_diagonal |= (size_t)last == row;
    }
    if (!has_diagonal) return false;
  }
  return true;
}

int arkamf_read_tidy(ArkamfLog* log, SUNMatrix A, size_t size, ArkamfCsr* csr,
                     bool* tidy) {
  *tidy = false;
  if (!pointers_ascend(A, size)) return ARKAMF_SUCCESS;
  ARKAMF_TRY(
      arkamf_csr_reserve(log, csr, size, (size_t)SM_INDEXPTRS_S(A)[size]));
  *tidy = SM_SPARSETYPE_S(A) == SUN_CSR_MAT ? copy_rows(A, csr)
                                            : copy_columns(A, csr);
  /* A partial copy may have all of A's indices, unchecked. It must not pass for
   * an earlier matrix with that pattern. */
  if (!*tidy) csr->rows = 0;
  return ARKAMF_SUCCESS;
}

bool arkamf_view_alike(SUNMatrix A, const ArkamfCsr* csr, ArkamfCsr* view) {
  if (SUNMatGetID(A) != SUNMATRIX_SPARSE || SM_SPARSETYPE_S(A) != SUN_CSR_MAT ||
      (size_t)SM_NNZ_S(A) < arkamf_csr_entries(csr))
    return false;
  *view = (ArkamfCsr){.rows = (size_t)SM_ROWS_S(A),
                      .start = SM_INDEXPTRS_S(A),
                      .column = SM_INDEXVALS_S(A),
                      .value = SM_DATA_S(A)};
  return arkamf_csr_same_pattern(csr, view);
}
