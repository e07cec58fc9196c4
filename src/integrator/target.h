/* How far a solve for an integrator goes, and in which norm. */

#ifndef ARKAMF_INTEGRATOR_TARGET_H
#define ARKAMF_INTEGRATOR_TARGET_H

#include "integrator/call.h"

/* Starts zeroed. */
typedef struct {
  bool has_small_species; /* in this step */
  double* weights;        /* in place of the integrator's, for those */
} ArkamfTarget;

/* Sets the request's weights and target. */
int arkamf_set_target(ArkamfTarget* target, const ArkamfCall* call,
                      bool deduced, ArkamfRequest* request);

#endif
