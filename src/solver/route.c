/* The table of the routes. */

#include "solver/route.h"

const ArkamfRoute* arkamf_route(ArkamfRouteId id) {
  static const ArkamfRoute* const routes[ARKAMF_ROUTES] = {
      [ARKAMF_BY_CORRECTIONS] = &arkamf_route_corrections,
      [ARKAMF_BY_CYCLES] = &arkamf_route_cycles,
      [ARKAMF_BY_GUARDED_CYCLES] = &arkamf_route_guarded_cycles,
      [ARKAMF_BY_GUARDED_SWEEPS] = &arkamf_route_guarded_sweeps,
      [ARKAMF_BY_CG] = &arkamf_route_cg,
      [ARKAMF_BY_COARSE] = &arkamf_route_coarse,
      [ARKAMF_BY_KLU] = &arkamf_route_klu};
  return routes[id];
}
