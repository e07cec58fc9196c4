/* One Newton iteration on a stage of ARKStep, in few passes over memory. */

#ifndef ARKAMF_INTEGRATOR_ITERATION_H
#define ARKAMF_INTEGRATOR_ITERATION_H

#include "integrator/linsol.h"

typedef struct {
  ArkamfLinsol* linsol;
  ArkamfAttachment* attachment;
  /* The program's function, or NULL if ARKODE's must do everything. */
  ARKRhsFn fi;
  SUNNonlinSolSysFn residual;
  SUNNonlinSolLSolveFn solve;
  N_Vector x, b, error_weights;
  ArkamfMoment at; /* set by arkamf_form_residual */
} ArkamfIteration;

/* These return 0, or a code of ARKODE's: positive if a retry may help. */

/* Evaluates the slope, and b. With `first`, x is zero. With `needs_state`,
 * ARKODE's own vector must hold the stage afterwards, as for a setup. */
int arkamf_form_residual(ArkamfIteration* iteration, bool first,
                         bool needs_state);

/* Solves for the update, which it adds to x. *update is then the vector that
 * holds it. gamma is that of the matrix. *spare is cloned when it is needed. */
int arkamf_update(ArkamfIteration* iteration, bool first, double gamma,
                  N_Vector* spare, N_Vector* update);

#endif
