/* The ladder: which route comes next in a solve to a tolerance, and why. It
 * goes by the gain for the work, where a step's gain is the logarithm of the
 * factor by which it cuts the residual. */

#ifndef ARKAMF_SOLVER_LADDER_H
#define ARKAMF_SOLVER_LADDER_H

#include "solver/lessons.h"
#include "solver/reasons.h"

/* Starts zeroed. */
typedef struct {
  ArkamfLessons lessons;
  /* For people: why coarse corrections and KLU were last taken up. */
  char why[ARKAMF_ROUTES][ARKAMF_REASON_SIZE];
} ArkamfLadder;

/* The route that a solve of this system would begin with. */
int arkamf_ladder_opening(ArkamfLadder* ladder, ArkamfWorkspace* workspace,
                          const ArkamfSystem* system,
                          const ArkamfMethod* method, ArkamfRouteId* route);

/* Solves to the target, and sets the report's route and fell. After a failure x
 * is no worse than zero. *swept says that x came from sweeps alone, of which
 * one was a plain correction; or from conjugate gradients, which keep totals at
 * least as well. */
int arkamf_ladder_solve(ArkamfLadder* ladder, ArkamfProgress* progress,
                        const ArkamfMethod* method, ArkamfReport* report,
                        bool* swept);

#endif
