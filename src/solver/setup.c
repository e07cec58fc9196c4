/* Takes a matrix, and factors its parts. */

#include <math.h>

#include "matrix/split.h"
#include "solver/solver.h"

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
  if (split->zeroed &&
      (split->op->part_count > 0 || arkamf_operator_probes(split->op)))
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
  const ArkamfSystem system = arkamf_solver_system(solver);
  return arkamf_prepare(&system, ARKAMF_PLAIN);
}

int arkamf_solver_setup(ArkamfSolver* solver, SUNMatrix A) {
  const int status = set_up(solver, A);
  solver->is_set_up = status == ARKAMF_SUCCESS;
  solver->solves_since_setup = 0;
  solver->statistics.counts[ARKAMF_COUNT_SETUPS]++;
  return arkamf_solver_conclude(solver, status,
                                !solver->audit.product && !solver->hook.data);
}
