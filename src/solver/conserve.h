/* The end of a solve: gives x the totals that an exact solve would have. */

#ifndef ARKAMF_SOLVER_CONSERVE_H
#define ARKAMF_SOLVER_CONSERVE_H

#include "solver/solver.h"

/* swept is as for arkamf_ladder_solve. The residual may grow to twice the
 * target, or to twice itself where there is no target. */
int arkamf_conserve(ArkamfSolver* solver, ArkamfProgress* progress,
                    const ArkamfMethod* method, bool swept);

#endif
