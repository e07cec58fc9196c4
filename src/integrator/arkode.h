/* What can be asked of ARKODE's memory through its public functions. */

#ifndef ARKAMF_INTEGRATOR_ARKODE_H
#define ARKAMF_INTEGRATOR_ARKODE_H

#include "integrator/settings.h"

/* Where an integrator stands inside a solve. The stage is state = predictor + x
 * with x = data + gamma fi(t, state), and the vectors are the integrator's. */
typedef struct {
  sunrealtype t, gamma;
  N_Vector predictor, state, slope, data;
  void* user_data;
  long steps, attempts, setups, jacobians;
  long failed_steps; /* by a failure of the nonlinear solver */
  long iterations; /* of the nonlinear solver, in the stages that have ended */
} ArkamfMoment;

ArkamfMoment arkamf_observe(ArkamfStepper stepper, void* arkode_mem);

/* The integrator's own vector of error weights. */
N_Vector arkamf_error_weights(void* arkode_mem);

/* And of residual weights, which is the same unless the program has set any. */
N_Vector arkamf_residual_weights(void* arkode_mem);

/* The vector in which `product` holds the displaced state that it calls fi
 * with. Ask right after attaching: it undoes ARKodeSetJacTimes. */
N_Vector arkamf_displaced_state(void* arkode_mem, SUNATimesFn product);

/* Refuses any memory but ARKStep's for the public function `caller`, and leaves
 * it untouched. */
int arkamf_require_arkstep(ArkamfLog* log, void* arkode_mem,
                           const char* caller);

/* The status for what the ARKODE function `name` returned, reported. */
int arkamf_arkode_status(ArkamfLog* log, const char* name, int flag);

#endif
