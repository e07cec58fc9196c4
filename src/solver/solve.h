/* One solve: a request in, and a report out. */

#ifndef ARKAMF_SOLVER_SOLVE_H
#define ARKAMF_SOLVER_SOLVE_H

#include "solver/solver.h"

/* The report is set after a failure too. */
int arkamf_solve(ArkamfSolver* solver, const ArkamfRequest* request,
                 ArkamfReport* report);

/* Has a request solve until the residual is that share of b. */
int arkamf_aim_at_reduction(ArkamfSolver* solver, double reduction,
                            ArkamfRequest* request);

#endif
