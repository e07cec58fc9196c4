/* Has a matrix from SUNMatrix_AMFFromRhs probe fi again, inside a solve or a
 * preconditioner, where ARKODE lends no vectors for it. */

#ifndef ARKAMF_INTEGRATOR_REFILL_H
#define ARKAMF_INTEGRATOR_REFILL_H

#include "matrix/operator.h"

/* Starts zeroed. The vectors are allocated at the first refill. */
typedef struct {
  N_Vector scratch[3];
} ArkamfRefill;

/* All of `at` is set but its scratch vectors. */
int arkamf_refill(ArkamfRefill* refill, ArkamfOperator* op,
                  ArkamfJacobianPoint at, ArkamfFillReport* report);

size_t arkamf_refill_vectors(const ArkamfRefill* refill);
void arkamf_refill_release(ArkamfRefill* refill);

/* Clones `like` into *vector, unless that is there already. All ranks call it.
 */
int arkamf_clone_once(ArkamfSpace* space, N_Vector like, N_Vector* vector);

/* Destroys *vector unless it is NULL, and makes it so. */
void arkamf_drop_vector(N_Vector* vector);

#endif
