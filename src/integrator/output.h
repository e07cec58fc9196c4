/* How much a solve's residual is amplified in ARKStep's output between steps.
 */

#ifndef ARKAMF_INTEGRATOR_OUTPUT_H
#define ARKAMF_INTEGRATOR_OUTPUT_H

#include "integrator/call.h"

/* Starts zeroed, and stays so under any other integrator. */
typedef struct {
  int degree; /* of the Hermite interpolant; 0 if there is none */
  /* Whether the residuals of the last stage, and of the others, are a part of
   * the step's result if slopes are evaluated. */
  bool last_enters, others_enter;
  int stages_left; /* implicit ones in this step, with the present one */
} ArkamfOutput;

/* Once in each implicit stage of ARKStep. */
void arkamf_output_follow(ArkamfOutput* output, ArkamfReader* reader,
                          const ArkamfCall* call);

/* The factor for the present stage. */
double arkamf_output_amplification(const ArkamfOutput* output,
                                   const ArkamfSystem* system, bool deduced);

#endif
