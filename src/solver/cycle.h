/* The shifts of one cycle. A sweep with the shift theta removes the error in
 * modes whose eigenvalue of some gamma L_r is near 1 / theta, so a geometric
 * ladder of shifts covers them all. */

#ifndef ARKAMF_SOLVER_CYCLE_H
#define ARKAMF_SOLVER_CYCLE_H

#include "solver/system.h"

/* shifts[0] is the plain correction. */
typedef struct {
  int length;
  ArkamfShift shifts[ARKAMF_MAX_SLOTS];
} ArkamfCycle;

/* The plain factors must be prepared. */
ArkamfCycle arkamf_cycle(const ArkamfSystem* system);

/* x = M b, for a fixed M near the inverse: that many corrections, or if it is
 * negative, one cycle. If symmetric, the same sweeps follow transposed, in
 * reverse. */
int arkamf_precondition(ArkamfSystem* system, int corrections, bool symmetric);

#endif
