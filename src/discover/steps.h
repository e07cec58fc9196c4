/* How far to displace the unknowns when probing. */

#ifndef ARKAMF_DISCOVER_STEPS_H
#define ARKAMF_DISCOVER_STEPS_H

#include "discover/probe.h"

/* What is known of fi's scales. */
typedef struct {
  double size; /* of the states that it sees; above 0 */
  double rate; /* a rough norm of its Jacobian */
  bool inward; /* it refuses larger states, so large values step down */
} ArkamfScales;

/* The largest magnitude in a vector, over all ranks. */
double arkamf_largest(const ArkamfProbe* probe, const double* values);

/* Finds the scales, and from two short steps whether fi is curved. So long
 * steps are only ever tried on an fi that seems affine. */
int arkamf_steps_explore(ArkamfProbe* probe, ArkamfScales* scales,
                         bool* curved);

/* For an affine fi: one length for all, long enough to drown rounding. */
void arkamf_steps_set_long(ArkamfProbe* probe, const ArkamfScales* scales,
                           double length);

/* For a Jacobian: about sqrt(epsilon) times each value, or times this share of
 * the largest of its species if that is more. */
void arkamf_steps_set_short(ArkamfProbe* probe, const ArkamfScales* scales,
                            const ArkamfGrid* grid, double least_share);

#endif
