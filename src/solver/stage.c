/* A solve for an integrator: what to check first, and how far to go. */

#include <math.h>

#include "base/compat.h"
#include "solver/solver.h"

/* Weighted RMS residuals. Slopes that are evaluated again carry the residual
 * into the step; deduced ones carry only the smaller error. */
#define TOLERANCE_DEDUCED (0.05 * ARKAMF_NOISE_SCALE)
#define TOLERANCE_EVALUATED (0.005 * ARKAMF_NOISE_SCALE)

/* With fixed steps, the tolerances may never have been set to suit the
 * solution. */
#define LEAST_REDUCTION 1e-3

enum { SOLVES_PER_LOOK = 16 };

static bool is_hand_built(const ArkamfSolver* solver) {
  return !solver->discovers && !arkamf_operator_probes(solver->op);
}

/* A mismatch is an error in a matrix built by hand. In a Jacobian it may be
 * meant, and is only noted for the hook. */
static int check_against_fi(ArkamfSolver* solver, ArkamfSystem* system,
                            N_Vector x) {
  ArkamfSpace* space = &solver->op->space;
  const bool by_hand = is_hand_built(solver);
  ArkamfFinding finding = {0};
  ARKAMF_TRY(arkamf_audit(&solver->audit, system, x,
                          solver->discovers ? 1e-3 : 1e-6, &finding));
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

/* With a Jacobian that is far too large, Newton's updates are tiny and pass for
 * convergence. A program that was matrix-free never had an old one, so a probed
 * matrix is looked at after each setup, and now and then between them. */
static int check_age(ArkamfSolver* solver, ArkamfSystem* system, N_Vector x,
                     ArkamfStage* stage) {
  const bool due = solver->solves_since_setup % SOLVES_PER_LOOK == 0 &&
                   !solver->starting && !solver->refreshing;
  solver->solves_since_setup = solver->solves_since_setup % SOLVES_PER_LOOK + 1;
  solver->refreshing = false;
  if (!due || !arkamf_operator_probes(solver->op) || stage->declared_linear)
    return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_audit_roughly(&solver->audit, system, x, &stage->retry));
  solver->refreshing = stage->retry;
  return ARKAMF_SUCCESS;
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
  double target = factor * sqrt(system->op->space.global_size);
  if (stage->fixed_steps && stage->declared_linear)
    target = fmin(target, LEAST_REDUCTION * arkamf_norm(system, system->b));
  return target * smallest_point_factor(system);
}

int arkamf_solve_stage(ArkamfSolver* solver, ArkamfSystem* system, N_Vector x,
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
  if (!stage->retry && !solver->skips_audit)
    ARKAMF_TRY(check_age(solver, system, x, stage));
  if (stage->retry) return ARKAMF_SUCCESS;
  if (!solver->skips_audit &&
      (stage->audit || (solver->starting && is_hand_built(solver))))
    ARKAMF_TRY(check_against_fi(solver, system, x));
  solver->starting = false;
  if (exact) return arkamf_factored_solve(system, ARKAMF_PLAIN);
  if (fixed && !stage->must_converge)
    return arkamf_solve_with_corrections(system, solver->corrections,
                                         stage->state);
  ARKAMF_TRY(arkamf_history_guess(&solver->history, system));
  ARKAMF_TRY(arkamf_solver_converge(solver, system, solver->history.guessed,
                                    stage_target(solver, system, stage)));
  return arkamf_history_add(&solver->history, system);
}
