/* The guard against slow or diverging cycles: truncated GCR, with a whole cycle
 * as its preconditioner. The residual can then only shrink. */

#ifndef ARKAMF_SOLVER_GUARD_H
#define ARKAMF_SOLVER_GUARD_H

#include "solver/system.h"

enum { ARKAMF_GUARD_DEPTH = 10 };

/* Starts zeroed; vectors are allocated as they are first needed. */
typedef struct {
  double* step[ARKAMF_GUARD_DEPTH];
  double* image[ARKAMF_GUARD_DEPTH]; /* A step, mutually orthogonal */
  double squares[ARKAMF_GUARD_DEPTH];
  int taken; /* steps in this solve */
} ArkamfGuard;

/* Makes *inner the system whose approximate solution is the next step. Its
 * right-hand side is the residual, which is in system->work. */
int arkamf_guard_begin(ArkamfGuard* guard, const ArkamfSystem* system,
                       ArkamfSystem* inner);

/* Given inner's residual in its work, moves x to the best point along the new
 * step and the earlier ones. */
void arkamf_guard_end(ArkamfGuard* guard, const ArkamfSystem* system,
                      const ArkamfSystem* inner);

size_t arkamf_guard_vectors(const ArkamfGuard* guard);

void arkamf_guard_release(ArkamfGuard* guard);

#endif
