/* The input is a subdomain's rows of a rest, with the columns of the whole
 * grid. The entries are checked, and sorted into those of the subdomain's own
 * columns and those of other ranks. The output is a part of bordered.c. */

#include "mpi/rest.h"

#include <math.h>

#include "base/compat.h"
#include "mpi/bordered.h"
#include "mpi/padded.h"
#include "mpi/sites.h"
#include "parts/sparse.h"

static int check_shape(ArkamfSpace* space, SUNMatrix L) {
  const double columns = arkamf_cell_space(space).global_size;
  if (!L->ops->getid || SUNMatGetID(L) != SUNMATRIX_SPARSE ||
      SM_SPARSETYPE_S(L) != SUN_CSR_MAT)
    return ARKAMF_FAIL(&space->log, ARKAMF_ILL_INPUT,
                       "The rest is not a sparse matrix by rows. Across ranks, "
                       "pass a CSR matrix from SUNSparseMatrix.");
  /* SUNSparseMatrix makes no matrix without rows. */
  const size_t rows = arkamf_max(space->size, 1);
  if ((size_t)SM_ROWS_S(L) != rows || (double)SM_COLUMNS_S(L) != columns)
    return ARKAMF_FAIL(
        &space->log, ARKAMF_ILL_INPUT,
        "The rest is %lld x %lld, but must be %zu x %.0f: "
        "across ranks it has the rows of this subdomain, and the "
        "columns of the whole grid.",
        (long long)SM_ROWS_S(L), (long long)SM_COLUMNS_S(L), rows, columns);
  return arkamf_csr_check_indices(&space->log, L, space->size, (size_t)columns);
}

static int refuse_outside(ArkamfLog* log, size_t row) {
  return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                     "Row %zu of the rest has an entry for a cell outside the "
                     "mask. Leave it out, and number the columns as all cells "
                     "of the whole grid, inside or not.",
                     row);
}

/* Puts entry k of L at *next of the own columns, or among the outer ones. */
static int sort_entry(ArkamfSpace* space, SUNMatrix L, size_t row,
                      sunindextype k, ArkamfSubdomainRows* rows,
                      sunindextype* next) {
  const ArkamfPartition* partition = arkamf_partition_of(space);
  const size_t column = (size_t)SM_INDEXVALS_S(L)[k];
  const double value = SM_DATA_S(L)[k];
  if (!isfinite(value))
    return ARKAMF_FAIL(&space->log, ARKAMF_ILL_INPUT,
                       "The rest holds %g, a NaN or Inf, in row %zu and column "
                       "%zu. Pass finite values.",
                       value, row, column);
  if (value == 0) return ARKAMF_SUCCESS;
  ArkamfOuterEntry entry =
      arkamf_site_locate(partition, arkamf_site_of_row(partition, column));
  entry.row = (uint32_t)row;
  entry.value = value;
  if (entry.owner != partition->rank)
    return arkamf_outer_add(&space->log, &rows->outer, entry);
  const size_t unknown = arkamf_unknown_of(partition, entry.index);
  if (unknown == SIZE_MAX) return refuse_outside(&space->log, row);
  rows->matrix.column[*next] = (sunindextype)unknown;
  rows->matrix.value[(*next)++] = value;
  return ARKAMF_SUCCESS;
}

static int read_rows(ArkamfSpace* space, SUNMatrix L,
                     ArkamfSubdomainRows* rows) {
  ARKAMF_TRY(check_shape(space, L));
  const sunindextype* start = SM_INDEXPTRS_S(L);
  ArkamfCsr* matrix = &rows->matrix;
  ARKAMF_TRY(arkamf_csr_reserve(&space->log, matrix, space->size,
                                (size_t)start[space->size] + space->size));
  sunindextype next = 0;
  for (size_t row = 0; row < space->size; row++) {
    matrix->column[next++] = (sunindextype)row;
    for (sunindextype k = start[row]; k < start[row + 1]; k++)
      ARKAMF_TRY(sort_entry(space, L, row, k, rows, &next));
    matrix->start[row] = next;
  }
  arkamf_csr_merge(matrix);
  return arkamf_sparse_set(space, &rows->own, matrix, 0, 1);
}

int arkamf_rest_set(ArkamfSpace* space, ArkamfPart** part, SUNMatrix L) {
  ARKAMF_TRY(arkamf_require_no_layers(space, "A rest"));
  ArkamfSubdomainRows rows = {0};
  int status = read_rows(space, L, &rows);
  status = arkamf_outer_resolve(space, &rows.outer, status);
  for (size_t k = 0; k < rows.outer.count && status == ARKAMF_SUCCESS; k++)
    if (rows.outer.entries[k].owner == ARKAMF_NO_OWNER)
      status = refuse_outside(&space->log, rows.outer.entries[k].row);
  return arkamf_bordered_set(space, part, &rows, status);
}
