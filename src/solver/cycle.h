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

#endif
