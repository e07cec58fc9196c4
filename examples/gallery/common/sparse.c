#include "sparse.h"

#include <limits.h>

/* Marks the free places, which end each row. */
#define FREE INT_MAX

SUNMatrix sparse_start(int rows, int width, SUNContext ctx) {
  if (rows > INT_MAX / width) give_up("the matrix", "needs a smaller size");
  const int room = rows * width;
  SUNMatrix A = SUNSparseMatrix(rows, rows, room, SUN_CSR_MAT, ctx);
  REQUIRE(A);
  for (int k = 0; k < room; k++)
    SM_INDEXVALS_S(A)[k] = k % width ? FREE : k / width;
  for (int row = 0; row <= rows; row++)
    SM_INDEXPTRS_S(A)[row] = (sunindextype)row * width;
  return A;
}

void sparse_add(SUNMatrix A, int row, int column, double value) {
  sunindextype* columns = SM_INDEXVALS_S(A);
  double* values = SM_DATA_S(A);
  const sunindextype last = SM_INDEXPTRS_S(A)[row + 1] - 1;
  sunindextype k = SM_INDEXPTRS_S(A)[row];
  if (value == 0) return;
  while (k < last && columns[k] < column) k++;
  if (columns[k] != column) {
    REQUIRE(columns[last] == FREE);
    for (sunindextype m = last; m > k; m--)
      columns[m] = columns[m - 1], values[m] = values[m - 1];
    columns[k] = column, values[k] = 0;
  }
  values[k] += value;
}

void sparse_finish(SUNMatrix A) {
  sunindextype *starts = SM_INDEXPTRS_S(A), *columns = SM_INDEXVALS_S(A);
  double* values = SM_DATA_S(A);
  for (sunindextype row = 0, k = 0, used = 0; row < SM_ROWS_S(A); row++) {
    for (; k < starts[row + 1]; k++)
      if (columns[k] != FREE)
        columns[used] = columns[k], values[used++] = values[k];
    starts[row + 1] = used;
  }
  CHECK(SUNSparseMatrix_Realloc(A));
}

void sparse_times(SUNMatrix A, N_Vector x, N_Vector y) {
  const sunindextype *starts = SM_INDEXPTRS_S(A), *columns = SM_INDEXVALS_S(A);
  const double *values = SM_DATA_S(A), *in = N_VGetArrayPointer(x);
  double* out = N_VGetArrayPointer(y);
  for (sunindextype row = 0; row < SM_ROWS_S(A); row++) {
    double sum = 0;
    for (sunindextype k = starts[row]; k < starts[row + 1]; k++)
      sum += values[k] * in[columns[k]];
    out[row] = sum;
  }
}
