/* Solves and preconditioning: their vectors, their counts and their codes. */

#include <math.h>
#include <string.h>

#include "base/nvector.h"
#include "solver/cycle.h"
#include "solver/solver.h"

enum { DEFAULT_MOST_SWEEPS = 500, FAILURES_TO_LOG = 3 };

int arkamf_solver_conclude(ArkamfSolver* solver, int status, bool final) {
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

int arkamf_solver_converge(ArkamfSolver* solver, ArkamfSystem* system,
                           bool guessed, double target) {
  const int most =
      solver->most_sweeps ? solver->most_sweeps : DEFAULT_MOST_SWEEPS;
  return arkamf_converge(&solver->iteration, system, guessed, target, most,
                         &solver->last_norm);
}

/* Squared norms would underflow or overflow for a b of extreme size, so that is
 * solved for at a power of two times itself. */
static int solve_at_any_scale(ArkamfSolver* solver, ArkamfSystem* system,
                              double tol) {
  ArkamfSpace* space = &system->op->space;
  double largest = 0;
  for (size_t u = 0; u < space->size; u++) {
    const double size =
        fabs(system->b[u] * (system->weights ? system->weights[u] : 1));
    largest = size > largest ? size : largest;
  }
  largest = arkamf_reduce(space, ARKAMF_REDUCE_MAX, largest);
  if (!isnormal(largest) || abs(ilogb(largest)) < 300)
    return arkamf_solver_converge(solver, system, false, tol);
  const double scale = ldexp(1, ilogb(largest));
  ARKAMF_TRY(arkamf_space_vector(space, &solver->b_copy));
  for (size_t u = 0; u < space->size; u++)
    solver->b_copy[u] = system->b[u] / scale;
  system->b = solver->b_copy;
  const int status = arkamf_solver_converge(solver, system, false, tol / scale);
  for (size_t u = 0; u < space->size; u++) system->x[u] *= scale;
  solver->last_norm *= scale;
  return status;
}

static int solve_alone(ArkamfSolver* solver, ArkamfSystem* system, double tol) {
  if (!(tol >= 0))
    return ARKAMF_FAIL(
        &solver->op->space.log, ARKAMF_ILL_INPUT,
        "The tolerance %g is not valid. Pass a positive one, or 0 "
        "for rounding level.",
        tol);
  if (solver->corrections != ARKAMF_TO_TOLERANCE)
    return arkamf_solve_with_corrections(system, solver->corrections, NULL);
  return solve_at_any_scale(solver, system, tol);
}

static int record(ArkamfSolver* solver, ArkamfSystem* system, int status,
                  bool final) {
  if (arkamf_operator_is_exact(solver->op)) system->effort = (ArkamfEffort){0};
  solver->last_sweeps = system->effort.sweeps;
  arkamf_count_solve(&solver->statistics, system, status != ARKAMF_SUCCESS);
  return arkamf_solver_conclude(solver, status, final);
}

int arkamf_solver_solve(ArkamfSolver* solver, N_Vector x, N_Vector b,
                        double tol) {
  /* An integrator sets its weights and a zero guess before each solve, and
   * passes no tolerance. They are used once, so that none are kept after it is
   * freed. */
  N_Vector weights = solver->weights;
  const bool for_stage =
      solver->audit.product && weights && solver->zero_guess && tol == 0;
  solver->zero_guess = false;
  if (for_stage) solver->weights = NULL;
  solver->last_norm = 0;

  ArkamfSystem system = arkamf_solver_system(solver);
  ArkamfStage stage = {0};
  int status = bind(solver, x, b, weights, &system);
  if (status == ARKAMF_SUCCESS)
    status = for_stage ? arkamf_solve_stage(solver, &system, x, &stage)
                       : solve_alone(solver, &system, tol);
  if (stage.retry) return SUNLS_PACKAGE_FAIL_REC;
  return record(solver, &system, status, !for_stage || stage.fixed_steps);
}

int arkamf_solver_precondition(ArkamfSolver* solver, N_Vector x, N_Vector b,
                               bool symmetric) {
  ArkamfSystem system = arkamf_solver_system(solver);
  int status = bind(solver, x, b, NULL, &system);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_precondition(&system, solver->corrections, symmetric);
  return record(solver, &system, status, false);
}
