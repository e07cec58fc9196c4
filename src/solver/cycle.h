/* The shifts of one cycle of sweeps. cycle.c has the formulas. */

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
