#include "integrator/refill.h"

void arkamf_drop_vector(N_Vector* vector) {
  if (*vector) N_VDestroy(*vector);
  *vector = NULL;
}

int arkamf_clone_once(ArkamfSpace* space, N_Vector like, N_Vector* vector) {
  if (*vector) return ARKAMF_SUCCESS;
  *vector = N_VClone(like);
  const int status = arkamf_agree(
      space,
      *vector ? ARKAMF_SUCCESS : ARKAMF_OUT_OF_MEMORY(&space->log, "a vector"));
  if (status != ARKAMF_SUCCESS) arkamf_drop_vector(vector);
  return status;
}

int arkamf_refill(ArkamfRefill* refill, ArkamfOperator* op,
                  ArkamfJacobianPoint at, ArkamfFillReport* report) {
  for (int i = 0; i < 3; i++) {
    ARKAMF_TRY(arkamf_clone_once(&op->space, at.y, &refill->scratch[i]));
    at.scratch[i] = refill->scratch[i];
  }
  return arkamf_operator_fill(op, &at, report);
}

size_t arkamf_refill_vectors(const ArkamfRefill* refill) {
  return refill->scratch[0] ? 3 : 0;
}

void arkamf_refill_release(ArkamfRefill* refill) {
  for (int i = 0; i < 3; i++) arkamf_drop_vector(&refill->scratch[i]);
}
