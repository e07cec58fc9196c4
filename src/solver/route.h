/* A route is one way to reduce the residual of a system. It knows nothing of
 * the other routes: ladder.c chooses among them. */

#ifndef ARKAMF_SOLVER_ROUTE_H
#define ARKAMF_SOLVER_ROUTE_H

#include "solver/progress.h"

typedef struct {
  const char* name;
  int constant; /* the ARKAMF_ROUTE_ constant that allows it */
  /* Takes one step, and leaves the residual in work unless the target is met.
   * ARKAMF_SINGULAR and ARKAMF_NOT_FINITE may be the route's own fault. */
  int (*step)(ArkamfProgress* progress);
} ArkamfRoute;

extern const ArkamfRoute arkamf_route_corrections, arkamf_route_cycles,
    arkamf_route_guarded_cycles, arkamf_route_guarded_sweeps, arkamf_route_cg,
    arkamf_route_coarse, arkamf_route_klu;

const ArkamfRoute* arkamf_route(ArkamfRouteId id);

#endif
