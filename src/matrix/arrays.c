#include "matrix/arrays.h"

/* Each copy starts on a cache line. */
static size_t stride(const ArkamfSpace* space) {
  return (space->size + 7) / 8 * 8;
}

int arkamf_checked_array(ArkamfSpace* space, N_Vector v, const char* name,
                         ArkamfRole role, double** array) {
  ARKAMF_TRY(arkamf_vector_require(&space->log, v, name, space->size));
  if (arkamf_vector_pieces(v).count > 0 && !space->copies) {
    space->copies = arkamf_allocate(&space->log, stride(space),
                                    ARKAMF_ROLES * sizeof(double));
    if (!space->copies) return ARKAMF_MEM_FAIL;
  }
  *array = arkamf_array(space, v, role);
  return ARKAMF_SUCCESS;
}

double* arkamf_array(const ArkamfSpace* space, N_Vector v, ArkamfRole role) {
  /* An empty block has no array, but must tell its vectors apart as others do.
   */
  if (space->size == 0) return (double*)v;
  if (arkamf_vector_pieces(v).count == 0) return N_VGetArrayPointer(v);
  double* copy = space->copies + role * stride(space);
  arkamf_vector_gather(v, copy);
  return copy;
}

size_t arkamf_array_bytes(const ArkamfSpace* space) {
  return space->copies ? ARKAMF_ROLES * stride(space) * sizeof(double) : 0;
}
