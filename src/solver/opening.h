/* The routes that are open to a solve, and the first of them. */

#ifndef ARKAMF_SOLVER_OPENING_H
#define ARKAMF_SOLVER_OPENING_H

#include "solver/lessons.h"
#include "solver/reasons.h"

/* What the choice of routes keeps from solve to solve. Starts zeroed. */
typedef struct {
  ArkamfLessons lessons;
  /* For people: why coarse corrections and KLU were last taken up. */
  char why[ARKAMF_ROUTES][ARKAMF_REASON_SIZE];
} ArkamfLadder;

enum { ARKAMF_SWEEPING = ARKAMF_ROUTE_CORRECTIONS | ARKAMF_ROUTE_CYCLES };

/* The usual work of a stage's solve by coarse corrections, with no grid. */
#define ARKAMF_GRIDLESS_SOLVE 40.0

/* The sum of the ARKAMF_ROUTE_ constants that suit op and are allowed. */
int arkamf_open_routes(const ArkamfOperator* op, const ArkamfMethod* method);

/* The work of a solve by KLU, with its share of the factorization. */
double arkamf_klu_work_per_solve(const ArkamfDirectCost* cost);

/* The route that a solve of this system would begin with. */
int arkamf_ladder_opening(ArkamfLadder* ladder, ArkamfWorkspace* workspace,
                          const ArkamfSystem* system,
                          const ArkamfMethod* method, ArkamfRouteId* route);

#endif
