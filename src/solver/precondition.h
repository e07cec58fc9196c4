/* A fixed linear operator M near the inverse of A, for a Krylov solver. */

#ifndef ARKAMF_SOLVER_PRECONDITION_H
#define ARKAMF_SOLVER_PRECONDITION_H

#include "solver/solver.h"

/* Which route makes M. Starts zeroed. */
typedef struct {
  ArkamfRouteId route;
  double stiffness; /* at which it was chosen; 0 before that */
} ArkamfPreconditioning;

/* After each setup. M must not change within a Krylov solve, so the route is
 * chosen here, by a trial whenever the stiffness has moved far. */
int arkamf_precondition_choose(ArkamfSolver* solver, const ArkamfMethod* method,
                               bool symmetric, ArkamfPreconditioning* choice);

/* x = M b, with the request's method, b and x. If `symmetric`, so is M for a
 * symmetric A. */
int arkamf_precondition(ArkamfSolver* solver, const ArkamfRequest* request,
                        ArkamfRouteId route, bool symmetric,
                        ArkamfReport* report);

#endif
