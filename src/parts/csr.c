#include "parts/csr.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "base/compat.h"

/* The largest sunindextype. */
#define MAX_INDEX ((size_t)(sizeof(sunindextype) == 4 ? INT32_MAX : INT64_MAX))

int arkamf_csr_reserve(ArkamfLog* log, ArkamfCsr* csr, size_t rows,
                       size_t entries) {
  if (entries > MAX_INDEX)
    return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                       "A matrix of %zu entries overflows sunindextype. Build "
                       "SUNDIALS with 64-bit indices.",
                       entries);
  /* All three are allocated before any is replaced. */
  ArkamfBuffer* kept[] = {&csr->start_buffer, &csr->column_buffer,
                          &csr->value_buffer};
  const size_t count[] = {rows + 1, entries, entries};
  const size_t size[] = {sizeof(sunindextype), sizeof(sunindextype),
                         sizeof(double)};
  ArkamfBuffer grown[3] = {{0}};
  int status = ARKAMF_SUCCESS;
  for (int i = 0; i < 3 && status == ARKAMF_SUCCESS; i++)
    if (!kept[i]->data || count[i] > kept[i]->bytes / size[i])
      status = arkamf_reserve(log, &grown[i], count[i], size[i]);
  for (int i = 0; i < 3; i++) {
    if (!grown[i].data) continue;
    arkamf_release(status == ARKAMF_SUCCESS ? kept[i] : &grown[i]);
    if (status == ARKAMF_SUCCESS) *kept[i] = grown[i];
  }
  if (status == ARKAMF_SUCCESS) csr->rows = rows;
  csr->start = csr->start_buffer.data;
  csr->column = csr->column_buffer.data;
  csr->value = csr->value_buffer.data;
  return status;
}

static int check_sparse(ArkamfLog* log, SUNMatrix A, size_t rows) {
  if (!A || !A->ops->getid || SUNMatGetID(A) != SUNMATRIX_SPARSE)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The matrix is NULL or not sparse. Pass a CSC or CSR "
                       "matrix from SUNSparseMatrix.");
  if ((size_t)SM_ROWS_S(A) != rows || (size_t)SM_COLUMNS_S(A) != rows)
    return ARKAMF_FAIL(
        log, ARKAMF_ILL_INPUT,
        "The sparse matrix is %lld x %lld, but must be %zu x %zu "
        "like the vector.",
        (long long)SM_ROWS_S(A), (long long)SM_COLUMNS_S(A), rows, rows);
  return ARKAMF_SUCCESS;
}

int arkamf_csr_check_indices(ArkamfLog* log, SUNMatrix A, size_t rows,
                             size_t columns) {
  const sunindextype* start = SM_INDEXPTRS_S(A);
  const sunindextype* index = SM_INDEXVALS_S(A);
  for (size_t i = 0; i <= rows; i++)
    if (start[i] < (i ? start[i - 1] : 0) || start[i] > SM_NNZ_S(A))
      return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                         "Index pointer %zu of the sparse matrix is %lld. The "
                         "pointers must ascend from 0 to at most its room of "
                         "%lld entries.",
                         i, (long long)start[i], (long long)SM_NNZ_S(A));
  for (sunindextype k = start[0]; k < start[rows]; k++)
    if ((size_t)index[k] >= columns)
      return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                         "Entry %lld of the sparse matrix has the index %lld, "
                         "which is out of range. Indices run from 0 to %zu.",
                         (long long)k, (long long)index[k], columns - 1);
  return ARKAMF_SUCCESS;
}

/* Rows up to this length, as those of 27-point stencils, are sorted by
 * insertion. Its time is quadratic, so longer ones take heapsort. */
enum { SHORT_ROW = 32 };

static void sift_down(sunindextype* column, double* value, size_t parent,
                      size_t count) {
  const sunindextype moved_column = column[parent];
  const double moved_value = value[parent];
  for (size_t child = 2 * parent + 1; child < count; child = 2 * parent + 1) {
    if (child + 1 < count && column[child + 1] > column[child]) child++;
    if (column[child] <= moved_column) break;
    column[parent] = column[child];
    value[parent] = value[child];
    parent = child;
  }
  column[parent] = moved_column;
  value[parent] = moved_value;
}

static void swap_entries(sunindextype* column, double* value, size_t i,
                         size_t j) {
  const sunindextype kept_column = column[i];
  const double kept_value = value[i];
  column[i] = column[j];
  value[i] = value[j];
  column[j] = kept_column;
  value[j] = kept_value;
}

static void sort_row(sunindextype* column, double* value, size_t count) {
  if (count <= SHORT_ROW) {
    for (size_t i = 1; i < count; i++)
      for (size_t j = i; j > 0 && column[j - 1] > column[j]; j--)
        swap_entries(column, value, j - 1, j);
    return;
  }
  for (size_t parent = count / 2; parent-- > 0;)
    sift_down(column, value, parent, count);
  while (--count > 0) {
    swap_entries(column, value, 0, count);
    sift_down(column, value, 0, count);
  }
}

/* Copies the entries into their rows, each of which gets a zero diagonal entry
 * more. Leaves start[i] at the end of row i. */
static void scatter(ArkamfCsr* csr, SUNMatrix A) {
  const sunindextype* start = SM_INDEXPTRS_S(A);
  const sunindextype* index = SM_INDEXVALS_S(A);
  const double* data = SM_DATA_S(A);
  const bool by_rows = SM_SPARSETYPE_S(A) == SUN_CSR_MAT;
  const sunindextype n = (sunindextype)csr->rows;
  sunindextype* next = csr->start;
  memset(next, 0, (csr->rows + 1) * sizeof *next);
  for (sunindextype major = 0; major < n; major++)
    for (sunindextype k = start[major]; k < start[major + 1]; k++)
      next[(by_rows ? major : index[k]) + 1]++;
  for (sunindextype row = 0; row < n; row++) next[row + 1] += next[row] + 1;
  for (sunindextype major = 0; major < n; major++) {
    for (sunindextype k = start[major]; k < start[major + 1]; k++) {
      const sunindextype at = next[by_rows ? major : index[k]]++;
      csr->column[at] = by_rows ? index[k] : major;
      csr->value[at] = data[k];
    }
    csr->column[next[major]] = major;
    csr->value[next[major]++] = 0;
  }
}

void arkamf_csr_merge(ArkamfCsr* csr) {
  sunindextype from = 0;
  sunindextype to = 0;
  for (size_t row = 0; row < csr->rows; row++) {
    const sunindextype end = csr->start[row];
    sort_row(csr->column + from, csr->value + from, (size_t)(end - from));
    csr->start[row] = to;
    for (; from < end; from++) {
      if (to > csr->start[row] && csr->column[to - 1] == csr->column[from]) {
        csr->value[to - 1] += csr->value[from];
      } else {
        csr->column[to] = csr->column[from];
        csr->value[to++] = csr->value[from];
      }
    }
  }
  csr->start[csr->rows] = to;
}

/* Whether a checked matrix has our form already, as most have. */
static bool is_in_form(SUNMatrix A, sunindextype rows) {
  const sunindextype* start = SM_INDEXPTRS_S(A);
  const sunindextype* index = SM_INDEXVALS_S(A);
  bool in_form = SM_SPARSETYPE_S(A) == SUN_CSR_MAT && start[0] == 0;
  for (sunindextype row = 0; row < rows && in_form; row++) {
    bool has_diagonal = false;
    sunindextype last = -1;
    for (sunindextype k = start[row]; k < start[row + 1]; last = index[k++]) {
      in_form &= index[k] > last;
      has_diagonal |= index[k] == row;
    }
    in_form &= has_diagonal;
  }
  return in_form;
}

/* Whether A has the sparsity pattern that csr holds, as it usually has from one
 * setup to the next. Its indices then need no check. */
static bool has_pattern_of(const ArkamfCsr* csr, SUNMatrix A) {
  const ArkamfCsr view = {.rows = (size_t)SM_ROWS_S(A),
                          .start = SM_INDEXPTRS_S(A),
                          .column = SM_INDEXVALS_S(A)};
  const size_t entries = arkamf_csr_entries(csr);
  return SM_SPARSETYPE_S(A) == SUN_CSR_MAT && entries >= view.rows &&
         entries <= (size_t)SM_NNZ_S(A) && arkamf_csr_same_pattern(csr, &view);
}

int arkamf_csr_from_sparse(ArkamfLog* log, ArkamfCsr* csr, SUNMatrix A,
                           size_t rows) {
  ARKAMF_TRY(check_sparse(log, A, rows));
  if (has_pattern_of(csr, A)) {
    memcpy(csr->value, SM_DATA_S(A),
           arkamf_csr_entries(csr) * sizeof *csr->value);
    return ARKAMF_SUCCESS;
  }
  ARKAMF_TRY(arkamf_csr_check_indices(log, A, rows, rows));
  const size_t entries = (size_t)SM_INDEXPTRS_S(A)[rows];
  ARKAMF_TRY(arkamf_csr_reserve(log, csr, rows, entries + rows));
  if (is_in_form(A, (sunindextype)rows)) {
    memcpy(csr->start, SM_INDEXPTRS_S(A), (rows + 1) * sizeof *csr->start);
    memcpy(csr->column, SM_INDEXVALS_S(A), entries * sizeof *csr->column);
    memcpy(csr->value, SM_DATA_S(A), entries * sizeof *csr->value);
  } else {
    scatter(csr, A);
    arkamf_csr_merge(csr);
  }
  return ARKAMF_SUCCESS;
}

/* Adding 1 to an exponent of all ones sets the sign bit. Unlike isfinite, this
 * is compiled to vector instructions. */
static bool are_finite(const double* values, size_t count) {
  const uint64_t exponent = UINT64_C(0x7FF) << 52;
  uint64_t carries = 0;
  for (size_t k = 0; k < count; k++) {
    uint64_t bits = 0;
    memcpy(&bits, values + k, sizeof bits);
    carries |= (bits & exponent) + (UINT64_C(1) << 52);
  }
  return carries >> 63 == 0;
}

int arkamf_csr_check_finite(ArkamfLog* log, const ArkamfCsr* csr) {
  if (are_finite(csr->value, arkamf_csr_entries(csr))) return ARKAMF_SUCCESS;
  for (size_t row = 0; row < csr->rows; row++)
    for (sunindextype k = csr->start[row]; k < csr->start[row + 1]; k++)
      if (!isfinite(csr->value[k]))
        return ARKAMF_FAIL(log, ARKAMF_NOT_FINITE,
                           "The matrix holds %g, a NaN or Inf, in row %zu and "
                           "column %lld. Check the Jacobian there.",
                           csr->value[k], row, (long long)csr->column[k]);
  return ARKAMF_SUCCESS;
}

bool arkamf_csr_same_pattern(const ArkamfCsr* a, const ArkamfCsr* b) {
  return a->rows == b->rows && a->rows > 0 &&
         memcmp(a->start, b->start, (a->rows + 1) * sizeof *a->start) == 0 &&
         memcmp(a->column, b->column,
                arkamf_csr_entries(a) * sizeof *a->column) == 0;
}

size_t arkamf_csr_bytes(const ArkamfCsr* csr) {
  return csr->start_buffer.bytes + csr->column_buffer.bytes +
         csr->value_buffer.bytes;
}

void arkamf_csr_release(ArkamfCsr* csr) {
  arkamf_release(&csr->start_buffer);
  arkamf_release(&csr->column_buffer);
  arkamf_release(&csr->value_buffer);
  *csr = (ArkamfCsr){0};
}
