/* One Newton iteration on a stage of ARKStep, in few passes over memory.
 *
 * The stage is predictor + x, where x = data + gamma fi(t, predictor + x). An
 * iteration forms b = data + gamma fi - x, solves (I - gamma J) update = b, and
 * adds the update to x.
 *
 * ARKODE's own functions would form -b, negate it, clear the solution, copy it
 * back and add it to an x of zero. They are called only where they do more than
 * that: with a mass matrix, with a matrix for another gamma, and in the first
 * solve of a run, which introduces the integrator to the solver. */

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
