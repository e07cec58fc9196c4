/* Ends a solve whose target is below what floating point allows. */

#ifndef ARKAMF_SOLVER_ROUNDING_H
#define ARKAMF_SOLVER_ROUNDING_H

#include "solver/progress.h"

/* If the residual is at rounding level, this raises the target to it. *level
 * keeps the last estimate, and starts as INFINITY. A solve that is `stuck` gets
 * a new estimate, and a wide margin. */
int arkamf_respect_rounding(ArkamfProgress* progress, bool stuck,
                            double* level);

/* The same for a result of KLU. */
void arkamf_respect_factors(ArkamfProgress* progress);

#endif
