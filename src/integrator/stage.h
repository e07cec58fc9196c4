/* A solve for an integrator: its attachment turns the call into a request. */

#ifndef ARKAMF_INTEGRATOR_STAGE_H
#define ARKAMF_INTEGRATOR_STAGE_H

#include "integrator/attachment.h"

typedef struct {
  ArkamfReport report;
  bool retry;   /* nothing was solved: the integrator should set up anew */
  bool final;   /* a failure ends the run */
  double gamma; /* the integrator's, or 0 if it is not known */
} ArkamfOutcome;

/* call has its log, options, solver and vectors, and the request its arrays.
 * setups counts all that the solver has done. */
int arkamf_solve_stage(ArkamfAttachment* attachment, ArkamfCall* call,
                       long setups, ArkamfRequest* request,
                       ArkamfOutcome* outcome);

#endif
