/* What both ways of preconditioning need of SUNDIALS' Krylov solvers. */

#ifndef ARKAMF_INTEGRATOR_KRYLOV_H
#define ARKAMF_INTEGRATOR_KRYLOV_H

#include "integrator/linsol.h"

/* Where a Krylov solver keeps these. */
typedef struct {
  int* side;
  SUNATimesFn* product;
} ArkamfKrylovFields;

/* Refuses any other solver. */
int arkamf_krylov_fields(ArkamfLog* log, SUNLinearSolver krylov,
                         ArkamfKrylovFields* fields);

/* Whether it needs a symmetric preconditioner. */
static inline bool arkamf_krylov_is_symmetric(SUNLinearSolver krylov) {
  return SUNLinSolGetID(krylov) == SUNLINEARSOLVER_PCG;
}

/* z = M r by this route, where the Krylov solver asks for that side. Returns
 * SUNDIALS' codes. */
int arkamf_krylov_precondition(ArkamfLinsol* linsol, SUNLinearSolver krylov,
                               ArkamfRouteId route, int side, N_Vector r,
                               N_Vector z);

#endif
