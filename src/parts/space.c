#include "parts/space.h"

int arkamf_space_vector(ArkamfSpace* space, double** vector) {
  if (*vector) return ARKAMF_SUCCESS;
  double* made = arkamf_allocate(&space->log, space->size, sizeof(double));
  const int status =
      arkamf_agree(space, made ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  if (status == ARKAMF_SUCCESS)
    *vector = made;
  else
    free(made);
  return status;
}
