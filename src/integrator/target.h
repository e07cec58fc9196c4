/* How far a solve for an integrator goes, and in which norm. */

#ifndef ARKAMF_INTEGRATOR_TARGET_H
#define ARKAMF_INTEGRATOR_TARGET_H

#include "integrator/call.h"

/* Starts zeroed. */
typedef struct {
  bool has_small_species; /* in this step */
  double* weights;        /* in place of the integrator's, for those */
  double* joint;          /* of its error weights and residual weights */
} ArkamfTarget;

/* Gives call->system weights for residuals in the units of the state. Those of
 * the program's residual tolerances count where they ask for more. */
int arkamf_weigh_residual(ArkamfTarget* target, ArkamfCall* call);

/* Sets the request's weights and target. */
int arkamf_set_target(ArkamfTarget* target, const ArkamfCall* call,
                      bool deduced, ArkamfRequest* request);

#endif
