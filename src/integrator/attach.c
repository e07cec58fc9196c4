/* Attaches the solver to ARKStep, and keeps the stages in a stable form. Calls
 * made after attaching can undo that form, so each solve sets it again. */

#include "base/compat.h"
#include "integrator/settings.h"
#include "matrix/split.h"
#include "solver/solver.h"

enum { STEPS_PER_AUDIT = 8 };

typedef struct {
  void* arkode_mem;
  ArkamfReader* reader;
  ARKAMFForm form;
  ArkamfSettings settings; /* as read at the start of this step */
  long step;
  long jacobians;         /* that ARKODE had evaluated at the last solve */
  ArkamfOperator* guided; /* held by a reference; or NULL */
  bool curved;            /* the last fill found fi not to be affine */
  bool has_mass;
  bool not_linear; /* though it is declared so */
  bool warned_of_fixed_k;
} Attachment;

static void destroy(void* data) {
  Attachment* attachment = data;
  ArkamfOperator* op = attachment->guided;
  if (op && op->guide.data == attachment) op->guide = (ArkamfGuide){0};
  arkamf_operator_release(op);
  arkamf_reader_free(attachment->reader);
  free(attachment);
}

static int guide_fill(void* data, ArkamfOperator* op,
                      const ArkamfJacobianPoint* at) {
  Attachment* attachment = data;
  ArkamfFillReport report;
  ARKAMF_TRY(arkamf_operator_fill(op, at, &report));
  attachment->curved = arkamf_operator_probes(op) && !report.affine;
  return ARKAMF_SUCCESS;
}

static void set_form(const Attachment* attachment, bool deduced) {
  void* mem = attachment->arkode_mem;
  ARKodeSetDeduceImplicitRhs(mem, deduced);
  /* Else a deduced slope stands in for fi(y_n) in Newton's residual, and what
   * each solve leaves of its residual acts as a source for ever. */
  arkamf_set_autonomous(mem, SUNFALSE);
  ARKodeSetLinearSolutionScaling(mem, SUNFALSE);
  ARKodeSetDeltaGammaMax(mem, 100 * SUN_UNIT_ROUNDOFF);
}

static void use_trivial_predictor(void* arkode_mem) {
  ARKodeSetPredictorMethod(arkode_mem, 0);
  ARKodeSetStagePredictFn(arkode_mem, NULL);
}

/* Whether later stages use fi(y_n), which the LIRK tables do not. */
static bool uses_explicit_first_slope(void* arkode_mem) {
  ARKodeButcherTable Bi = NULL;
  ARKodeButcherTable Be = NULL;
  ARKStepGetCurrentButcherTables(arkode_mem, &Bi, &Be);
  return Bi && Bi->stages > 1 && Bi->A[0][0] == 0 && Bi->A[1][0] != 0;
}

static void warn_of_fixed_k(Attachment* attachment, ArkamfSolver* solver) {
  if (attachment->warned_of_fixed_k) return;
  attachment->warned_of_fixed_k = true;
  if (!attachment->settings.fixed_steps)
    arkamf_warn(
        &solver->log,
        "With a fixed number of corrections (%d), adaptive steps do not "
        "control the error of the solves. Drop SUNLinSol_AMFSetCorrections "
        "to have the tolerances met.",
        solver->corrections);
  else if (attachment->form == ARKAMF_FORM_PAPER &&
           uses_explicit_first_slope(attachment->arkode_mem))
    arkamf_warn(
        &solver->log,
        "The paper's form with %d corrections blows up on stiff problems "
        "with most tables that use fi(y_n), as these do. Use the LIRK "
        "tables, or the increment form.",
        solver->corrections);
  else
    attachment->warned_of_fixed_k = false;
}

static void begin_step(Attachment* attachment, ArkamfSolver* solver, long step,
                       bool fixed_k, ArkamfStage* stage) {
  void* mem = attachment->arkode_mem;
  const ArkamfSettings settings = arkamf_read_settings(attachment->reader, mem);
  attachment->settings = settings;

  attachment->step = step;
  if (settings.time_dependent) ARKodeSetJacEvalFrequency(mem, 1);
  /* One Newton iteration trusts the matrix blindly, so look at it now and then:
   * in the steps 0, 1, 2, 4, 8, 16, 24, ... */
  const bool due = step % STEPS_PER_AUDIT == 0 || STEPS_PER_AUDIT % step == 0;
  stage->audit =
      solver->starting || (due && settings.linear && !attachment->not_linear);
  /* A predictor has acted on this stage already; converging undoes that. The
   * first step uses none. Predictor 5 is wrong in any mode. */
  stage->must_converge = settings.predictor != 0 && step > 0;
  if (fixed_k || settings.predictor == 5) use_trivial_predictor(mem);
  if (fixed_k) warn_of_fixed_k(attachment, solver);
}

static void notice_nonlinearity(Attachment* attachment, ArkamfSolver* solver) {
  if (attachment->not_linear || !attachment->settings.linear ||
      !(attachment->curved || solver->mismatched))
    return;
  attachment->not_linear = true;
  const bool probes = arkamf_operator_probes(solver->op);
  arkamf_warn(
      &solver->log,
      "The program has declared fi linear, but it is nonlinear%s (seen in "
      "step %ld). One Newton iteration then loses accuracy: drop "
      "ARKodeSetLinear%s.%s",
      attachment->curved ? ""
      : probes           ? " or varies in time"
                         : ", or varies in time, or the Jacobian is wrong",
      attachment->step, attachment->curved ? "" : ", or pass it 1",
      probes ? " From now on fi is probed in every stage." : "");
  /* Such a program was matrix-free, and so always had a fresh Jacobian. */
  if (!probes) return;
  ARKodeSetLinear(attachment->arkode_mem, 1);
  ARKodeSetJacEvalFrequency(attachment->arkode_mem, 1);
  attachment->settings.time_dependent = true;
}

/* ARKODE evaluates a Jacobian once a step at most, which is too seldom for
 * L(t). After a recoverable failure its Newton solver fetches a new one. */
static bool jacobian_is_old(Attachment* attachment) {
  const long before = attachment->jacobians;
  ARKodeGetNumJacEvals(attachment->arkode_mem, &attachment->jacobians);
  return attachment->settings.time_dependent && attachment->jacobians == before;
}

static const double* current_stage(void* arkode_mem) {
  N_Vector z = NULL;
  ARKodeGetCurrentState(arkode_mem, &z);
  return N_VGetArrayPointer(z);
}

static int before_solve(void* data, ArkamfSolver* solver, ArkamfStage* stage) {
  Attachment* attachment = data;
  void* mem = attachment->arkode_mem;
  const bool fixed_k = solver->corrections != ARKAMF_TO_TOLERANCE &&
                       !arkamf_operator_is_exact(solver->op);
  if (solver->starting) {
    attachment->has_mass = arkamf_has_mass_matrix(attachment->reader, mem);
    attachment->not_linear = false;
    attachment->jacobians = 0;
  }
  if (fixed_k && attachment->has_mass)
    return ARKAMF_FAIL(
        &solver->op->space.log, ARKAMF_UNSUPPORTED,
        "A fixed number of corrections (%d) is not accurate with a "
        "mass matrix. Drop SUNLinSol_AMFSetCorrections.",
        solver->corrections);
  long step = 0;
  ARKodeGetNumSteps(mem, &step);
  if (solver->starting || step != attachment->step)
    begin_step(attachment, solver, step, fixed_k, stage);

  notice_nonlinearity(attachment, solver);
  const bool paper = attachment->form == ARKAMF_FORM_PAPER;
  /* A deduced slope carries all of the error in its stage equation, of which
   * Newton's method leaves more than a linear solve does. */
  const bool linear = attachment->settings.linear && !attachment->not_linear;
  stage->deduced = !paper && (fixed_k || linear);
  stage->declared_linear = attachment->settings.linear;
  stage->fixed_steps = attachment->settings.fixed_steps;
  stage->state = paper ? current_stage(mem) : NULL;
  stage->retry = jacobian_is_old(attachment);
  set_form(attachment, stage->deduced);
  return ARKAMF_SUCCESS;
}

/* Parts that were set by hand are always up to date. A matrix that probes fi
 * does so whenever ARKODE would evaluate a Jacobian. */
static int form_system(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix A,
                       SUNMatrix M, sunbooleantype reuse,
                       sunbooleantype* current, sunrealtype gamma,
                       void* user_data, N_Vector tmp1, N_Vector tmp2,
                       N_Vector tmp3) {
  ArkamfSplit* split = arkamf_split(A);
  if (M)
    return ARKAMF_FAIL(
        &split->op->space.log, ARKAMF_UNSUPPORTED,
        "A split matrix does not work with a mass matrix. Use band "
        "or sparse matrices for both.");
  *current = !reuse || !arkamf_operator_probes(split->op);
  if (*current)
    ARKAMF_TRY(SUNMatrix_AMFJacFn(t, y, fy, A, user_data, tmp1, tmp2, tmp3));
  *split = (ArkamfSplit){.alpha = 1, .beta = -gamma, .op = split->op};
  return ARKAMF_SUCCESS;
}

int ARKAMFSetLinearSolver(void* arkode_mem, SUNLinearSolver S, SUNMatrix A) {
  ArkamfSolver* solver = NULL;
  ARKAMF_TRY(arkamf_solver_require(S, __func__, &solver));
  ArkamfLog* log = &solver->log;
  ARKAMF_REQUIRE(log, arkode_mem);
  ARKAMF_TRY(arkamf_solver_accepts(solver, log, A));
  Attachment* attachment = arkamf_allocate(log, 1, sizeof *attachment);
  if (!attachment) return ARKAMF_MEM_FAIL;
  attachment->arkode_mem = arkode_mem;
  attachment->reader = arkamf_reader_create(log);
  const int status =
      attachment->reader
          ? arkamf_arkode_status(log, "ARKodeSetLinearSolver",
                                 ARKodeSetLinearSolver(arkode_mem, S, A))
          : ARKAMF_MEM_FAIL;
  if (status != ARKAMF_SUCCESS) {
    destroy(attachment);
    return status;
  }
  arkamf_solver_set_hook(solver,
                         (ArkamfHook){before_solve, destroy, attachment});
  set_form(attachment, true);
  use_trivial_predictor(arkode_mem);
  /* On a stiff nonlinear fi, what ARKODE's own Newton settings leave unsolved
   * fails error tests and steps. Solves are cheap, so more of them pay. */
  if (arkamf_read_settings(attachment->reader, arkode_mem).default_newton) {
    ARKodeSetMaxNonlinIters(arkode_mem, 5);
    ARKodeSetNonlinConvCoef(arkode_mem, 0.02);
  }
  if (!arkamf_split(A)) return ARKAMF_SUCCESS;
  ARKodeSetLinSysFn(arkode_mem, form_system);
  attachment->guided = arkamf_split(A)->op;
  attachment->guided->references++;
  attachment->guided->guide = (ArkamfGuide){guide_fill, attachment};
  return ARKAMF_SUCCESS;
}

int ARKAMFSetForm(void* arkode_mem, SUNLinearSolver S, ARKAMFForm form) {
  ArkamfSolver* solver = NULL;
  ARKAMF_TRY(arkamf_solver_require(S, __func__, &solver));
  Attachment* attachment = solver->hook.data;
  if (solver->hook.before_solve != before_solve ||
      attachment->arkode_mem != arkode_mem)
    return ARKAMF_FAIL(&solver->log, ARKAMF_ILL_INPUT,
                       "ARKAMFSetForm: the solver is not attached to this "
                       "integrator. Call ARKAMFSetLinearSolver first.");
  if (form != ARKAMF_FORM_INCREMENT && form != ARKAMF_FORM_PAPER)
    return ARKAMF_FAIL(&solver->log, ARKAMF_ILL_INPUT,
                       "The form %d is unknown. Use ARKAMF_FORM_INCREMENT or "
                       "ARKAMF_FORM_PAPER.",
                       (int)form);
  attachment->form = form;
  set_form(attachment, form == ARKAMF_FORM_INCREMENT);
  return ARKAMF_SUCCESS;
}
