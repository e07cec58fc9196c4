/* The guard, which keeps slow or diverging steps from raising the residual. */

#ifndef ARKAMF_SOLVER_GUARD_H
#define ARKAMF_SOLVER_GUARD_H

#include "solver/system.h"

/* The most steps that are kept. Each takes two vectors, which sets the bound on
 * the memory of a solve. */
enum { ARKAMF_GUARD_DEPTH = 10 };

/* Starts zeroed; vectors are allocated as they are first needed. */
typedef struct {
  double* step[ARKAMF_GUARD_DEPTH];
  double* image[ARKAMF_GUARD_DEPTH]; /* A step, mutually orthogonal */
  double squares[ARKAMF_GUARD_DEPTH];
  int depth; /* of the steps that are kept */
  int taken; /* since the last restart */
} ArkamfGuard;

static inline void arkamf_guard_restart(ArkamfGuard* guard) {
  guard->taken = 0;
}

/* Gives the arrays for the next step and its image. A depth other than the last
 * one, of at most ARKAMF_GUARD_DEPTH, restarts the guard. */
int arkamf_guard_begin(ArkamfGuard* guard, ArkamfSpace* space, int depth,
                       double** step, double** image);

/* With those filled, and the residual in system->work: moves x and the
 * residual. Returns the multiple of the step that x has gained. */
double arkamf_guard_end(ArkamfGuard* guard, ArkamfSystem* system);

size_t arkamf_guard_vectors(const ArkamfGuard* guard);
void arkamf_guard_release(ArkamfGuard* guard);

#endif
