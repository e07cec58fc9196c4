/* Setups and solves: which kind of solve is wanted, and how it is reported. */

#include <math.h>
#include <string.h>

#include "base/compat.h"
#include "base/nvector.h"
#include "matrix/split.h"
#include "solver/cycle.h"
#include "solver/solver.h"

/* Weighted RMS residuals. Slopes that are evaluated again carry the residual
 * into the step; deduced ones carry only the smaller error. */
#define TOLERANCE_DEDUCED (0.05 * ARKAMF_NOISE_SCALE)
#define TOLERANCE_EVALUATED (0.005 * ARKAMF_NOISE_SCALE)

enum { DEFAULT_MOST_SWEEPS = 500, FAILURES_TO_LOG = 3 };

/* Keeps the operator's message, logs it as it deserves, and gives a code that
 * every integrator knows: those that they do not know count as success. */
static int conclude(ArkamfSolver* solver, int status, bool final) {
  if (status != ARKAMF_SUCCESS) solver->log = solver->op->space.log;
  if (status > 0 && final)
    arkamf_emit_error(&solver->log);
  else if (status > 0 && solver->statistics.failures_logged++ < FAILURES_TO_LOG)
    arkamf_emit_warning(&solver->log);
  solver->last_flag = status == ARKAMF_SUCCESS    ? 0
                      : status < 0                ? SUNLS_QRSOL_FAIL
                      : status == ARKAMF_SINGULAR ? SUNLS_LUFACT_FAIL
                                                  : SUNLS_CONV_FAIL;
  return solver->last_flag;
}

static ArkamfSystem system_of(const ArkamfSolver* solver) {
  return (ArkamfSystem){
      .op = solver->op, .alpha = solver->alpha, .gamma = solver->gamma};
}

int arkamf_solver_accepts(const ArkamfSolver* solver, ArkamfLog* log,
                          SUNMatrix A) {
  const ArkamfSpace* space = &solver->op->space;
  const ArkamfSplit* split = arkamf_split(A);
  if (solver->discovers && !split)
    return arkamf_discover_accepts(log, A, space->size);
  if (!solver->discovers && split && split->op->space.size == space->size)
    return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      log, ARKAMF_ILL_INPUT,
      "The matrix is NULL, or not of the kind and size (%zu rows) "
      "that the solver was made for. Pass the matrix that "
      "SUNLinSol_AMF got, or create a new solver.",
      space->size);
}

static int take_split(ArkamfSolver* solver, const ArkamfSplit* split) {
  if (split->op != solver->op) arkamf_history_forget(&solver->history);
  split->op->references++;
  arkamf_operator_release(solver->op);
  solver->op = split->op;
  ArkamfLog* log = &solver->op->space.log;
  if (split->zeroed && (split->op->part_count > 0 || split->op->filler.fill))
    return ARKAMF_FAIL(
        log, ARKAMF_ILL_INPUT,
        "The split matrix was zeroed and not filled again. In the "
        "Jacobian function, set a part or call SUNMatrix_AMFJacFn.");
  solver->alpha = split->alpha;
  solver->gamma = -split->beta / split->alpha;
  if (isfinite(solver->alpha) && isfinite(solver->gamma)) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      log, ARKAMF_ILL_INPUT,
      "The split matrix is %g I + %g L, which has no approximate "
      "factors. Form I - gamma L with SUNMatScaleAddI(-gamma, A).",
      split->alpha, split->beta);
}

static int read_matrix(ArkamfSolver* solver, SUNMatrix A) {
  ARKAMF_TRY(arkamf_solver_accepts(solver, &solver->op->space.log, A));
  if (!solver->discovers) return take_split(solver, arkamf_split(A));
  solver->alpha = solver->gamma = 1;
  return arkamf_discover_matrix(&solver->discovery, A, solver->op);
}

static int set_up(ArkamfSolver* solver, SUNMatrix A) {
  const int status = read_matrix(solver, A);
  ARKAMF_TRY(arkamf_agree(&solver->op->space, status));
  const ArkamfSystem system = system_of(solver);
  return arkamf_prepare(&system, ARKAMF_PLAIN);
}

int arkamf_solver_setup(ArkamfSolver* solver, SUNMatrix A) {
  const int status = set_up(solver, A);
  solver->is_set_up = status == ARKAMF_SUCCESS;

  solver->statistics.counts[ARKAMF_COUNT_SETUPS]++;
  return conclude(solver, status, !solver->audit.product && !solver->hook.data);
}

/* Gives the system its arrays. */
static int bind(ArkamfSolver* solver, N_Vector x, N_Vector b, N_Vector weights,
                ArkamfSystem* system) {
  ArkamfSpace* space = &solver->op->space;
  if (!solver->is_set_up)
    return ARKAMF_FAIL(
        &space->log, ARKAMF_ILL_INPUT,
        "The solver has no factors. Call SUNLinSolSetup, and see "
        "that it succeeds, before SUNLinSolSolve.");
  double* rhs = NULL;
  double* scale = NULL;
  int status =
      arkamf_vector_array(&space->log, x, "x", space->size, &system->x);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_vector_array(&space->log, b, "b", space->size, &rhs);
  if (status == ARKAMF_SUCCESS && weights)
    status =
        arkamf_vector_array(&space->log, weights, "s1", space->size, &scale);
  ARKAMF_TRY(arkamf_agree(space, status));
  ARKAMF_TRY(arkamf_space_vector(space, &solver->work));
  if (rhs == system->x) {
    ARKAMF_TRY(arkamf_space_vector(space, &solver->b_copy));
    rhs = memcpy(solver->b_copy, rhs, space->size * sizeof(double));
  }
  system->b = rhs;
  system->weights = scale;
  system->work = solver->work;
  return ARKAMF_SUCCESS;
}

static bool is_hand_built(const ArkamfSolver* solver) {
  return !solver->discovers && !solver->op->filler.fill;
}

/* A mismatch is an error in a matrix built by hand. In a Jacobian it may be
 * meant, and is only noted for the hook. */
static int check_against_fi(ArkamfSolver* solver, ArkamfSystem* system,
                            N_Vector x) {
  ArkamfSpace* space = &solver->op->space;
  const bool by_hand = is_hand_built(solver);
  ArkamfFinding finding = {0};
  ARKAMF_TRY(
      arkamf_audit(&solver->audit, system, x, by_hand ? 1e-6 : 1e-3, &finding));
  if (finding.stale_slope && solver->starting)
    arkamf_warn(&solver->log,
                "The integrator's slope is not fi at the predicted stage, so "
                "results may be wrong. Do not use ARKodeSetAutonomous with a "
                "custom predictor, or with an fi that depends on t.");
  if (!by_hand) {
    solver->mismatched =
        arkamf_reduce(space, ARKAMF_REDUCE_MAX, finding.mismatch) > 0;
    return ARKAMF_SUCCESS;
  }
  char place[128];
  arkamf_grid_locate(&solver->op->grid, finding.row, place, sizeof place);
  if (finding.mismatch)
    arkamf_report(
        &space->log, ARKAMF_ILL_INPUT,
        "The parts of the split matrix do not add up to the Jacobian of "
        "fi. The worst row is %zu (%s): along a test direction they "
        "give %.9g, and fi gives %.9g. %s If the matrix is meant to be "
        "approximate, use full Newton iterations and "
        "SUNLinSol_AMFSetMatrixCheck(S, 0).",
        finding.row, place, finding.matrix / system->gamma,
        finding.integrator / system->gamma,
        solver->starting
            ? "Check that row's weights and boundaries."
            : "They did at the start, so fi is nonlinear or varies in "
              "time: update the parts in a Jacobian function, and drop "
              "ARKodeSetLinear or pass it 1.");
  return arkamf_agree(space,
                      finding.mismatch ? ARKAMF_ILL_INPUT : ARKAMF_SUCCESS);
}

/* For diffusion the error is at most the residual. A point factor below 1, from
 * growth or a small mass matrix, makes it larger by as much. */
static double smallest_point_factor(const ArkamfSystem* system) {
  const ArkamfOperator* op = system->op;
  double smallest = 1;
  for (int index = 0; index < op->part_count; index++)
    if (op->parts[index]->pointwise) {
      const double growth = arkamf_reduce(&op->space, ARKAMF_REDUCE_MAX,
                                          op->parts[index]->growth);
      const double factor = 1 - system->gamma * growth;
      smallest = fmin(smallest, factor > 0 ? factor : 1e-3);
    }
  return smallest;
}

static double stage_target(const ArkamfSolver* solver,
                           const ArkamfSystem* system,
                           const ArkamfStage* stage) {
  double factor = stage->deduced ? TOLERANCE_DEDUCED : TOLERANCE_EVALUATED;
  if (solver->tolerance_factor > 0) factor = solver->tolerance_factor;
  return factor * sqrt(system->op->space.global_size) *
         smallest_point_factor(system);
}

/* The paper's method. Its first guess, a stage of zero, is x = -state. */
static int solve_with_corrections(ArkamfSystem* system, int corrections,
                                  const double* state) {
  if (state)
    arkamf_combine(&system->op->space, -1, state, 0, state, system->x);
  else
    ARKAMF_TRY(arkamf_factored_solve(system, ARKAMF_PLAIN));
  for (int done = state ? -1 : 0; done < corrections; done++)
    ARKAMF_TRY(arkamf_correct(system, ARKAMF_PLAIN));
  return ARKAMF_SUCCESS;
}

static int solve_to(ArkamfSolver* solver, ArkamfSystem* system, bool guessed,
                    double target) {
  const int most =
      solver->most_sweeps ? solver->most_sweeps : DEFAULT_MOST_SWEEPS;
  return arkamf_converge(&solver->iteration, system, guessed, target, most,
                         &solver->last_norm);
}

static int solve_stage(ArkamfSolver* solver, ArkamfSystem* system, N_Vector x,
                       ArkamfStage* stage) {
  const bool fixed = solver->corrections != ARKAMF_TO_TOLERANCE;
  const bool exact = arkamf_operator_is_exact(solver->op);
  if (solver->hook.before_solve)
    ARKAMF_TRY(solver->hook.before_solve(solver->hook.data, solver, stage));
  else if (fixed && !exact)
    return ARKAMF_FAIL(
        &solver->op->space.log, ARKAMF_UNSUPPORTED,
        "A fixed number of corrections (%d) is unstable under the "
        "integrator's own settings. Attach the solver with "
        "ARKAMFSetLinearSolver, or drop SUNLinSol_AMFSetCorrections.",
        solver->corrections);
  if (stage->retry) return ARKAMF_SUCCESS;
  if (!solver->skips_audit &&
      (stage->audit || (solver->starting && is_hand_built(solver))))
    ARKAMF_TRY(check_against_fi(solver, system, x));
  solver->starting = false;
  if (exact) return arkamf_factored_solve(system, ARKAMF_PLAIN);
  if (fixed && !stage->must_converge)
    return solve_with_corrections(system, solver->corrections, stage->state);
  ARKAMF_TRY(arkamf_history_guess(&solver->history, system));
  ARKAMF_TRY(solve_to(solver, system, solver->history.guessed,
                      stage_target(solver, system, stage)));
  return arkamf_history_add(&solver->history, system);
}

static int solve_alone(ArkamfSolver* solver, ArkamfSystem* system, double tol) {
  if (!(tol >= 0))
    return ARKAMF_FAIL(
        &solver->op->space.log, ARKAMF_ILL_INPUT,
        "The tolerance %g is not valid. Pass a positive one, or 0 "
        "for rounding level.",
        tol);
  if (solver->corrections != ARKAMF_TO_TOLERANCE)
    return solve_with_corrections(system, solver->corrections, NULL);
  return solve_to(solver, system, false, tol);
}

static int record(ArkamfSolver* solver, ArkamfSystem* system, int status,
                  bool final) {
  if (arkamf_operator_is_exact(solver->op)) system->effort = (ArkamfEffort){0};
  solver->last_sweeps = system->effort.sweeps;
  arkamf_count_solve(&solver->statistics, system, status != ARKAMF_SUCCESS);
  return conclude(solver, status, final);
}

int arkamf_solver_solve(ArkamfSolver* solver, N_Vector x, N_Vector b,
                        double tol) {
  /* An integrator sets its weights before each solve, and passes no tolerance.
   * They are used once, so that none are kept after it is freed. */
  N_Vector weights = solver->weights;
  const bool for_stage = solver->audit.product && weights && tol == 0;
  if (for_stage) solver->weights = NULL;
  solver->last_norm = 0;

  ArkamfSystem system = system_of(solver);
  ArkamfStage stage = {0};
  int status = bind(solver, x, b, weights, &system);
  if (status == ARKAMF_SUCCESS)
    status = for_stage ? solve_stage(solver, &system, x, &stage)
                       : solve_alone(solver, &system, tol);
  if (stage.retry) return SUNLS_PACKAGE_FAIL_REC;
  return record(solver, &system, status, !for_stage || stage.fixed_steps);
}

static int sweep_cycle(const ArkamfSolver* solver, ArkamfSystem* system,
                       bool symmetric) {
  ARKAMF_TRY(arkamf_factored_solve(system, ARKAMF_PLAIN));
  if (arkamf_operator_is_exact(system->op)) return ARKAMF_SUCCESS;
  const bool fixed = solver->corrections != ARKAMF_TO_TOLERANCE;
  const ArkamfCycle cycle = arkamf_cycle(system);
  const int last = fixed ? solver->corrections : cycle.length - 1;
  system->effort.cycles += !fixed;
  for (int j = 0; j < last; j++)
    ARKAMF_TRY(arkamf_correct(system, cycle.shifts[fixed ? 0 : j + 1]));
  for (int j = last; symmetric && j >= 0; j--) {
    ArkamfShift shift = cycle.shifts[fixed ? 0 : j];
    shift.reverse = true;
    ARKAMF_TRY(arkamf_correct(system, shift));
  }
  return ARKAMF_SUCCESS;
}

int arkamf_solver_precondition(ArkamfSolver* solver, N_Vector x, N_Vector b,
                               bool symmetric) {
  ArkamfSystem system = system_of(solver);
  int status = bind(solver, x, b, NULL, &system);
  if (status == ARKAMF_SUCCESS)
    status = sweep_cycle(solver, &system, symmetric);
  return record(solver, &system, status, false);
}
