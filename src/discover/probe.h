/* Calls of fi at displaced states, and how it responds. */

#ifndef ARKAMF_DISCOVER_PROBE_H
#define ARKAMF_DISCOVER_PROBE_H

#include "matrix/operator.h"

/* The caller sets the first six. The arrays are those of at's vectors. Under
 * MPI all ranks probe together, and get the same statuses. */
typedef struct {
  ArkamfLog* log;
  ARKRhsFn fi;
  const ArkamfJacobianPoint* at;
  size_t size;
  ArkamfSpace* space;
  double* step; /* how far each unknown is displaced */
  /* The steps are far longer than an integrator's, so fi may refuse them in any
   * way without ending the run. */
  bool bold;
  const double* y;
  double* base;     /* fi(t, y) */
  double* state;    /* what fi is called with */
  double* response; /* fi(t, state) - base */
} ArkamfProbe;

/* Finds the arrays and evaluates base. The integrator's fy will not do, since
 * it may be deduced, and rows that a step does not reach must respond with an
 * exact zero. */
int arkamf_probe_start(ArkamfProbe* probe);

/* Sets state to y, for the caller to displace. */
void arkamf_probe_reset(const ArkamfProbe* probe);

static inline void arkamf_probe_displace(const ArkamfProbe* probe,
                                         size_t unknown) {
  probe->state[unknown] = probe->y[unknown] + probe->step[unknown];
}

/* Sets response. A positive status says that fi refused the state, or gave a
 * NaN or Inf. fi may overwrite state. */
int arkamf_probe_respond(const ArkamfProbe* probe);

#endif
