/* When plain conjugate gradients beat coarse corrections. Both functions are
 * false unless the operator is one sparse part: lines gain more for their work,
 * however mild the system. */

#ifndef ARKAMF_SOLVER_ROUTE_CG_H
#define ARKAMF_SOLVER_ROUTE_CG_H

#include "solver/progress.h"

/* Before a solve, by the bound on the matrix's eigenvalues. */
bool arkamf_cg_promises(const ArkamfSystem* system);

/* During one, by the gain for a unit of work so far. */
bool arkamf_cg_keeps_up(const ArkamfProgress* progress, double rate);

#endif
