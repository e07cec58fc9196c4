/* The ladder: which route comes next in a solve to a tolerance, and why. */

#ifndef ARKAMF_SOLVER_LADDER_H
#define ARKAMF_SOLVER_LADDER_H

#include "solver/opening.h"

/* Solves to the target, and sets the report's route and fell. After a failure x
 * is no worse than zero. *swept says that x came from sweeps alone, of which
 * one was a plain correction; or from conjugate gradients, which keep totals at
 * least as well. */
int arkamf_ladder_solve(ArkamfLadder* ladder, ArkamfProgress* progress,
                        const ArkamfMethod* method, ArkamfReport* report,
                        bool* swept);

#endif
