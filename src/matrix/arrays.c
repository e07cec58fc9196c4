#include "matrix/arrays.h"

/* Each copy starts on a cache line. */
static size_t stride(const ArkamfSpace* space) {
  return (space->size + ARKAMF_PACK - 1) / ARKAMF_PACK * ARKAMF_PACK;
}

int arkamf_checked_array(ArkamfSpace* space, N_Vector v, const char* name,
                         ArkamfRole role, double** array) {
  ARKAMF_TRY(arkamf_vector_require(&space->log, v, name, space->size));
  if (arkamf_subvectors(v).count > 0 && !space->copies) {
    space->copies = arkamf_allocate(&space->log, stride(space),
                                    ARKAMF_ROLES * sizeof(double));
    if (!space->copies) return ARKAMF_MEM_FAIL;
  }
  *array = arkamf_array(space, v, role);
  return ARKAMF_SUCCESS;
}

double* arkamf_array(const ArkamfSpace* space, N_Vector v, ArkamfRole role) {
  /* An empty subdomain has no array. But callers compare these pointers, and
   * all ranks must find the same vectors equal. */
  if (space->size == 0) return (double*)v;
  if (arkamf_subvectors(v).count == 0) return N_VGetArrayPointer(v);
  double* copy = space->copies + role * stride(space);
  arkamf_vector_gather(v, copy);
  return copy;
}

size_t arkamf_array_bytes(const ArkamfSpace* space) {
  return space->copies ? ARKAMF_ROLES * stride(space) * sizeof(double) : 0;
}
