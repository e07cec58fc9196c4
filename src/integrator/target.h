/* How far a solve for an integrator goes, and in which norm. */

#ifndef ARKAMF_INTEGRATOR_TARGET_H
#define ARKAMF_INTEGRATOR_TARGET_H

#include "integrator/output.h"

/* Starts zeroed. */
typedef struct {
  ArkamfOutput output;
  bool has_small_species; /* in this step */
  double* weights;        /* in place of the integrator's, for those */
  double* joint;          /* of its error weights and residual weights */
  /* Of massless rows: how many times the residual the error may be; 0 if that
   * is not known for this setup. */
  double amplification;
  double* masses; /* the right-hand side that measures it */
} ArkamfTarget;

/* Gives call->system weights for residuals in the units of the state. Those of
 * the program's residual tolerances count where they ask for more. */
int arkamf_weigh_residual(ArkamfTarget* target, ArkamfCall* call);

/* Measures target->amplification where it is needed, by a solve into the
 * request's x, and reports the effort of that solve. */
int arkamf_gauge_error(ArkamfTarget* target, const ArkamfCall* call,
                       const ArkamfRequest* request, ArkamfEffort* effort);

/* Sets the request's weights and target. */
int arkamf_set_target(ArkamfTarget* target, const ArkamfCall* call,
                      bool deduced, ArkamfRequest* request);

#endif
