#include "discover/discover.h"

#include <float.h>

#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "discover/decompose.h"
#include "discover/read.h"

struct ArkamfDiscovery {
  ArkamfCsr matrix;
  ArkamfDecomposition decomposition;
};

static int check_shape(ArkamfLog* log, const char* kind, sunindextype rows,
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
    return check_shape(log, "dense", SM_ROWS_D(A), SM_COLUMNS_D(A), size);
  case SUNMATRIX_BAND:
    return check_shape(log, "band", SM_ROWS_B(A), SM_COLUMNS_B(A), size);
  case SUNMATRIX_SPARSE:
    return check_shape(log, "sparse", SM_ROWS_S(A), SM_COLUMNS_S(A), size);
  default:
    return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                       "A %s matrix is not supported. Use a band, dense, CSC, "
                       "CSR or split matrix.",
                       foreign_kind(id));
  }
}

int arkamf_discover_matrix(ArkamfDiscovery** discovery, SUNMatrix A,
                           ArkamfOperator* op) {
  ArkamfLog* log = &op->space.log;
  ARKAMF_TRY(arkamf_discover_accepts(log, A, op->space.size));
  if (!*discovery) *discovery = arkamf_allocate(log, 1, sizeof **discovery);
  if (!*discovery) return ARKAMF_MEM_FAIL;
  op->origin = ARKAMF_FROM_MATRIX;
  ArkamfCsr* matrix = &(*discovery)->matrix;
  ARKAMF_TRY(arkamf_read_matrix(log, A, op->space.size, matrix));
  ARKAMF_TRY(arkamf_csr_check_finite(log, matrix));
  /* The diagonal of I - A has the rounding error of 1, however small gamma. */
  const ArkamfEntries entries = {matrix, .shift = 1, .scale = -1,
                                 .tolerance = 4 * DBL_EPSILON,
                                 .slack = 2 * DBL_EPSILON};
  return arkamf_decompose(&(*discovery)->decomposition, &entries, op);
}

size_t arkamf_discovery_bytes(const ArkamfDiscovery* discovery) {
  if (!discovery) return 0;
  return sizeof *discovery + arkamf_csr_bytes(&discovery->matrix) +
         arkamf_pieces_bytes(&discovery->decomposition.pieces);
}

void arkamf_discovery_free(ArkamfDiscovery* discovery) {
  if (!discovery) return;
  arkamf_csr_release(&discovery->matrix);
  arkamf_pieces_release(&discovery->decomposition.pieces);
  free(discovery);
}
