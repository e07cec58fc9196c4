#include "discover/accept.h"

#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

int arkamf_check_shape(ArkamfLog* log, const char* kind, sunindextype rows,
                       sunindextype columns, size_t size) {
  if ((size_t)rows == size && (size_t)columns == size) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                     "The %s matrix is %lld by %lld, but the vector has length "
                     "%zu. Pass a square matrix of that size.",
                     kind, (long long)rows, (long long)columns, size);
}

static const char* foreign_kind(SUNMatrix_ID id) {
  switch (id) {
  case SUNMATRIX_MAGMADENSE: return "MAGMA (device)";
  case SUNMATRIX_ONEMKLDENSE: return "oneMKL (device)";
  case SUNMATRIX_CUSPARSE: return "cuSPARSE (device)";
  case SUNMATRIX_KOKKOSDENSE: return "Kokkos (device)";
  case SUNMATRIX_GINKGO: return "Ginkgo";
  case SUNMATRIX_SLUNRLOC: return "SuperLU_DIST";
  default: return "custom";
  }
}

int arkamf_discover_accepts(ArkamfLog* log, SUNMatrix A, size_t size) {
  if (!A || !A->ops || !A->content)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The matrix is NULL or empty. A program without one can "
                       "get it from SUNMatrix_AMFFromRhs.");
  const SUNMatrix_ID id = A->ops->getid ? SUNMatGetID(A) : SUNMATRIX_CUSTOM;
  switch (id) {
  case SUNMATRIX_DENSE:
    return arkamf_check_shape(log, "dense", SM_ROWS_D(A), SM_COLUMNS_D(A),
                              size);
  case SUNMATRIX_BAND:
    return arkamf_check_shape(log, "band", SM_ROWS_B(A), SM_COLUMNS_B(A), size);
  case SUNMATRIX_SPARSE:
    return arkamf_check_shape(log, "sparse", SM_ROWS_S(A), SM_COLUMNS_S(A),
                              size);
  default:
    return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                       "A %s matrix is not supported. Use a band, dense, CSC, "
                       "CSR or split matrix.",
                       foreign_kind(id));
  }
}
