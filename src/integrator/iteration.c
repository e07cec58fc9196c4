/* One Newton iteration on a stage of ARKStep.
 *
 * Input:  the stage's predictor and data, and the correction x so far.
 * Output: the next x.
 *
 * The stage is predictor + x, where x = data + gamma fi(t, predictor + x). So
 *
 *   b = data + gamma fi(t, predictor + x) - x,
 *   x <- x + (I - gamma J)^-1 b.
 *
 * ARKODE's own functions would form -b, negate it, clear the solution, copy it
 * back and add it to an x of zero. They are called only where they do more than
 * that: with a mass matrix, with a matrix for another gamma, and in the first
 * solve of a run, which introduces the integrator to the solver. */

#include "integrator/iteration.h"

#include <math.h>

#include "base/compat.h"

/* NOLINTNEXTLINE(readability-non-const-parameter): SUNDIALS' signature */
static int skip_combination(int count, sunrealtype* c, N_Vector* X,
                            N_Vector z) {
  (void)count, (void)c, (void)X, (void)z;
  return 0;
}

/* Has ARKODE's residual function set its state and call fi. Its last pass, the
 * sum for -b, is skipped by giving it a vector with no data. */
static int have_slope_evaluated(const ArkamfIteration* iteration) {
  struct _generic_N_Vector_Ops ops = {.nvlinearcombination = skip_combination};
  struct _generic_N_Vector hollow = {.ops = &ops,
                                     .sunctx = iteration->x->sunctx};
  return iteration->residual(iteration->x, &hollow, iteration->attachment->mem);
}

/* With x = 0 the stage is the predictor, and need not be copied. But then fi
 * must not write into it, and must be the function of ARKODE's residual. Both
 * hold while slopes are deduced, as the first stage of each step checks. */
static bool may_use_predictor(const ArkamfIteration* iteration) {
  const ArkamfAttachment* attachment = iteration->attachment;
  return attachment->slopes.on && !attachment->initialized &&
         iteration->at.steps > 0 &&
         iteration->at.attempts == attachment->last.attempts;
}

static int evaluate_at_predictor(ArkamfIteration* iteration) {
  ArkamfMoment* at = &iteration->at;
  at->state = at->predictor;
  iteration->linsol->statistics.uncounted_calls++;
  const int returned =
      iteration->fi(at->t, at->state, at->slope, at->user_data);
  return returned < 0 ? ARK_RHSFUNC_FAIL : returned ? SUN_NLS_CONV_RECVR : 0;
}

/* b = data + gamma slope - x, by our kernels where the vector is one array. */
static void sum_residual(const ArkamfIteration* iteration, bool first) {
  const ArkamfMoment* at = &iteration->at;
  if (first && arkamf_subvectors(iteration->b).count == 0)
    arkamf_combine(&iteration->linsol->solver.op->space, 1,
                   N_VGetArrayPointer(at->data), at->gamma,
                   N_VGetArrayPointer(at->slope),
                   N_VGetArrayPointer(iteration->b));
  else
    N_VLinearCombination(first ? 2 : 3, (sunrealtype[]){1, at->gamma, -1},
                         (N_Vector[]){at->data, at->slope, iteration->x},
                         iteration->b);
}

int arkamf_form_residual(ArkamfIteration* iteration, bool first,
                         bool needs_state) {
  void* mem = iteration->attachment->mem;
  iteration->at = arkamf_observe(ARKAMF_ARKSTEP, mem);
  if (!iteration->fi) {
    const int flag = iteration->residual(iteration->x, iteration->b, mem);
    if (flag == 0) N_VScale(-1, iteration->b, iteration->b);
    return flag;
  }
  const int flag = first && !needs_state && may_use_predictor(iteration)
                       ? evaluate_at_predictor(iteration)
                       : have_slope_evaluated(iteration);
  if (flag == 0) sum_residual(iteration, first);
  return flag;
}

static int solve_past_arkode(const ArkamfIteration* iteration,
                             N_Vector update) {
  ArkamfAttachment* attachment = iteration->attachment;
  const ArkamfQuotient quotient = {iteration->fi, iteration->at,
                                   iteration->error_weights,
                                   attachment->slopes.displaced};
  const int flag = arkamf_linsol_solve_for(iteration->linsol, attachment,
                                           &quotient, update, iteration->b);
  if (flag == 0) return 0;
  /* ARKODE hears of a failure, to count it and to give it its own code. */
  iteration->linsol->untold_failure = flag;
  return iteration->solve(iteration->b, attachment->mem);
}

int arkamf_update(ArkamfIteration* iteration, bool first, double gamma,
                  N_Vector* spare, N_Vector* update) {
  ArkamfAttachment* attachment = iteration->attachment;
  const bool direct =
      iteration->fi && !attachment->initialized &&
      fabs(iteration->at.gamma / gamma - 1) <= ARKAMF_SAME_GAMMA;
  if (direct && first) {
    *update = iteration->x;
    return solve_past_arkode(iteration, iteration->x);
  }
  /* ARKODE's product would be taken at its own state. */
  if (iteration->at.state == iteration->at.predictor) {
    N_Vector state = NULL;
    ARKodeGetCurrentState(attachment->mem, &state);
    N_VScale(1, iteration->at.predictor, state);
  }
  ArkamfLinsol* linsol = iteration->linsol;
  if (direct && arkamf_clone_once(&linsol->solver.op->space, iteration->x,
                                  spare) != ARKAMF_SUCCESS) {
    arkamf_linsol_conclude(linsol, ARKAMF_MEM_FAIL, true, 0);
    return ARK_LSOLVE_FAIL;
  }
  *update = direct ? *spare : iteration->b;
  const int flag = direct ? solve_past_arkode(iteration, *update)
                          : iteration->solve(*update, attachment->mem);
  if (flag == 0) N_VLinearSum(1, iteration->x, 1, *update, iteration->x);
  return flag;
}
