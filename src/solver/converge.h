/* Sweeps until the residual is small: plain corrections while they converge
 * fast, then shifted cycles, then cycles under the guard. */

#ifndef ARKAMF_SOLVER_CONVERGE_H
#define ARKAMF_SOLVER_CONVERGE_H

#include "solver/guard.h"

/* What is kept from solve to solve. Starts zeroed. */
typedef struct {
  ArkamfGuard guard;
  double* rounding; /* for the estimate of the rounding level */
} ArkamfIteration;

/* Solves to a residual norm of target, or to rounding level if that is more. If
 * guessed, x is where to start. */
int arkamf_converge(ArkamfIteration* iteration, ArkamfSystem* system,
                    bool guessed, double target, int most_sweeps, double* norm);

size_t arkamf_iteration_vectors(const ArkamfIteration* iteration);

void arkamf_iteration_release(ArkamfIteration* iteration);

#endif
