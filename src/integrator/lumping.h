/* The lumped mass M 1, for a preconditioner.
 *
 * Beside a Krylov solver ARKODE takes no matrix M, and does not lend out its
 * product with M. But its product (M - gamma J) v leaves M v in the vector that
 * has held the displaced state. */

#ifndef ARKAMF_INTEGRATOR_LUMPING_H
#define ARKAMF_INTEGRATOR_LUMPING_H

#include "integrator/arkode.h"
#include "matrix/operator.h"

/* Starts zeroed. */
typedef struct {
  SUNATimesFn product;
  N_Vector displaced;
  N_Vector ones, image;
  double* masses; /* NULL if there is no mass matrix */
  bool warned;
} ArkamfLumping;

/* Right after attaching a Krylov solver, with the product that it was given. */
ArkamfLumping arkamf_lumping_start(void* arkode_mem, SUNATimesFn product);

/* Inside a solve; it takes one call of fi if there is a mass matrix. Whether
 * there is one is read when a run is `starting`. Warnings go to log. */
int arkamf_lumping_update(ArkamfLumping* lumping, ArkamfLog* log,
                          ArkamfSpace* space, void* arkode_mem, bool starting);

void arkamf_lumping_release(ArkamfLumping* lumping);

#endif
