/* A first look at fi, with trial steps h (see steps.h). For an affine fi,
 *
 *   fi(y + h) - fi(y) = 2 (fi(y + h / 2) - fi(y))
 *
 * in every row. A row in which the two sides differ by more than rounding is
 * "curved". Longer steps are only ever tried on an fi that has no such row. */

#ifndef ARKAMF_DISCOVER_EXPLORE_H
#define ARKAMF_DISCOVER_EXPLORE_H

#include "discover/steps.h"

typedef struct {
  bool curved; /* in some row; or fi refused every heading */
  ArkamfHeading heading;
  double forced_size; /* of a state y at which L y is as large as the forcing */
} ArkamfFirstLook;

/* grid is as for the steps. driven gets zeros, or where a forcing drowns all
 * responses, sizes that make them stand out. work is overwritten. If
 * look->curved is set on entry, the curvature is not looked for again. */
int arkamf_explore(ArkamfProbe* probe, const ArkamfGrid* grid, double* driven,
                   double* work, ArkamfFirstLook* look);

#endif
