/* On a stiff nonlinear fi, ARKODE's three Newton iterations fail often, and
 * what its test leaves unsolved fails steps. Our solves are cheap, so more of
 * them pay. But a program may have given its own Newton solver a limit, which
 * ARKODE does not show. So the settings change only while both have ARKODE's
 * values, and only once a limit of three has been seen at work. */

#ifndef ARKAMF_INTEGRATOR_NEWTON_H
#define ARKAMF_INTEGRATOR_NEWTON_H

#include "integrator/call.h"

/* Starts zeroed. */
typedef struct {
  int iterations;     /* since Newton's method last began */
  double update;      /* the weighted RMS norm of the last */
  bool converging;    /* the last update was below the one before */
  bool fresh;         /* it began with a new Jacobian */
  bool has_own_limit; /* the program's, or ours */
} ArkamfNewton;

/* After each solve that has succeeded. last is the moment of the one before. */
void arkamf_newton_follow(ArkamfNewton* newton, const ArkamfCall* call,
                          const ArkamfMoment* last);

#endif
