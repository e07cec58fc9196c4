/* A first look at fi, with trial steps. Wider steps are only ever tried on an
 * fi that seems affine here. */

#ifndef ARKAMF_DISCOVER_EXPLORE_H
#define ARKAMF_DISCOVER_EXPLORE_H

#include "discover/steps.h"

typedef struct {
  bool curved; /* in some row; or fi refused every heading */
  ArkamfHeading heading;
  double reach; /* a size of the states at which fi matches its forcing */
} ArkamfFirstLook;

/* grid is as for the steps. driven gets zeros, or where a forcing drowns all
 * responses, sizes that make them stand out. work is overwritten. If
 * look->curved is set on entry, the curvature is not looked for again. */
int arkamf_explore(ArkamfProbe* probe, const ArkamfGrid* grid, double* driven,
                   double* work, ArkamfFirstLook* look);

#endif
