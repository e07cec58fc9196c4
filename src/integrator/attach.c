/* The public calls that give an attachment its say over ARKStep's settings. */

#include "base/compat.h"
#include "integrator/linsol.h"
#include "matrix/split.h"

/* Parts that were set by hand are always up to date. A matrix that probes fi
 * does so whenever ARKODE would evaluate a Jacobian. */
static int form_system(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix A,
                       SUNMatrix M, sunbooleantype reuse,
                       sunbooleantype* current, sunrealtype gamma,
                       void* user_data, N_Vector tmp1, N_Vector tmp2,
                       N_Vector tmp3) {
  ArkamfSplit* split = arkamf_split(A);
  *current = !reuse || !arkamf_operator_probes(split->op);
  if (*current)
    ARKAMF_TRY(SUNMatrix_AMFJacFn(t, y, fy, A, user_data, tmp1, tmp2, tmp3));
  *split = (ArkamfSplit){.alpha = M ? 0 : 1, .beta = -gamma, .op = split->op};
  return M ? arkamf_split_add_mass(split, M) : ARKAMF_SUCCESS;
}

int ARKAMFSetLinearSolver(void* arkode_mem, SUNLinearSolver S, SUNMatrix A) {
  ArkamfLinsol* linsol = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  ArkamfLog* log = &linsol->log;
  ARKAMF_REQUIRE(log, arkode_mem);
  ARKAMF_TRY(arkamf_solver_accepts(&linsol->solver, log, A));
  ARKAMF_TRY(arkamf_linsol_agree_to_attach(
      linsol, arkamf_require_arkstep(log, arkode_mem, __func__)));

  const int flag = ARKodeSetLinearSolver(arkode_mem, S, A);
  /* Then it is we who have failed, and our message stands. */
  if (flag == ARKLS_SUNLS_FAIL) return linsol->attach_status;
  ARKAMF_TRY(arkamf_arkode_status(log, "ARKodeSetLinearSolver", flag));
  ArkamfAttachment* attachment =
      arkamf_roster_find(&linsol->roster, arkode_mem);
  attachment->owns_settings = true;
  attachment->slopes.displaced =
      arkamf_displaced_state(arkode_mem, attachment->freshness.audit.product);
  arkamf_attachment_tie(attachment, attachment->slopes.displaced);
  if (!arkamf_split(A)) return ARKAMF_SUCCESS;
  arkamf_roster_guide(&linsol->roster, arkamf_split(A)->op);
  ARKodeSetLinSysFn(arkode_mem, form_system);
  return ARKAMF_SUCCESS;
}

int ARKAMFSetForm(void* arkode_mem, SUNLinearSolver S, ARKAMFForm form) {
  ArkamfLinsol* linsol = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  ArkamfAttachment* attachment =
      arkamf_roster_find(&linsol->roster, arkode_mem);
  if (!attachment || !attachment->owns_settings)
    return ARKAMF_FAIL(&linsol->log, ARKAMF_ILL_INPUT,
                       "ARKAMFSetForm: the solver is not attached to this "
                       "integrator. Call ARKAMFSetLinearSolver first.");
  if (form != ARKAMF_FORM_INCREMENT && form != ARKAMF_FORM_PAPER)
    return ARKAMF_FAIL(&linsol->log, ARKAMF_ILL_INPUT,
                       "The form %d is unknown. Use ARKAMF_FORM_INCREMENT or "
                       "ARKAMF_FORM_PAPER.",
                       (int)form);
  attachment->slopes.form = form;
  if (form == ARKAMF_FORM_PAPER)
    arkamf_slopes_turn_off(&attachment->slopes, arkode_mem);
  return ARKAMF_SUCCESS;
}
