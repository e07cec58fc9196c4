/* The guard against slow or diverging cycles: truncated GCR, with a whole cycle
 * as its preconditioner. The residual can then only shrink. */

#ifndef ARKAMF_SOLVER_GUARD_H
#define ARKAMF_SOLVER_GUARD_H

#include "solver/system.h"

enum { ARKAMF_GUARD_DEPTH = 6 };

/* Starts zeroed; vectors are allocated as they are first needed. */
typedef struct {
  double* step[ARKAMF_GUARD_DEPTH];
  double* image[ARKAMF_GUARD_DEPTH]; /* A step, mutually orthogonal */
  double squares[ARKAMF_GUARD_DEPTH];
  int taken; /* steps in this solve */
} ArkamfGuard;

/* Both need the residual in work. The first notes where a cycle starts. The
 * second moves x to the best point along its step and the earlier ones, and
 * updates the residual and its norm. */
int arkamf_guard_begin(ArkamfGuard* guard, const ArkamfSystem* system);
void arkamf_guard_end(ArkamfGuard* guard, ArkamfSystem* system, double* norm);

size_t arkamf_guard_vectors(const ArkamfGuard* guard);

void arkamf_guard_release(ArkamfGuard* guard);

#endif
