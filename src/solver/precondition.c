/* One application of the preconditioner.
 *
 * Input:  a vector b, and the route that was chosen at the last setup.
 * Output: x = M b, where M is near the inverse of A and is the same linear map
 *         for every b: a fixed series of sweeps from x = 0, one linear cycle of
 *         coarse corrections, or KLU's solve.
 *
 * Conjugate gradients need a symmetric M. If a series of sweeps multiplies the
 * error by E, the same sweeps transposed and in reverse order multiply it by
 * the adjoint E*, so that
 *
 *   I - M A = E* E. */

#include "solver/precondition.h"

#include <math.h>
#include <string.h>

#include "base/noise.h"
#include "matrix/entries.h"
#include "solver/cycle.h"

/* The route is chosen by a trial on noise, which costs a few applications. It
 * is repeated when the stiffness has changed by this factor. */
#define NEAR 3.0
/* Sweeps serve if they gain this much for their work on a rough residual, which
 * is about what coarse corrections would. */
#define LEAST_RATE 0.35
/* Most of such a residual is easy, so a second cycle must gain this much on
 * what the first has left, unless that was little. */
#define LEAST_LATER_RATE 0.3
#define LITTLE_LEFT 1e-2

/* That many corrections, or if it is negative, one cycle. If symmetric, the
 * same sweeps follow transposed, in reverse. */
static int sweep(ArkamfSystem* system, int corrections, bool symmetric) {
  ARKAMF_TRY(arkamf_factored_solve(system, ARKAMF_PLAIN));
  if (arkamf_operator_is_exact(system->op)) return ARKAMF_SUCCESS;
  const bool fixed = corrections >= 0;
  const ArkamfCycle cycle = arkamf_cycle(system);
  const int last = fixed ? corrections : cycle.length - 1;
  system->effort.cycles += !fixed;
  for (int j = 0; j < last; j++) {
    ArkamfShift shift = cycle.shifts[fixed ? 0 : j + 1];
    shift.followed = symmetric || j + 1 < last;
    ARKAMF_TRY(arkamf_correct(system, shift));
  }
  for (int j = last; symmetric && j >= 0; j--) {
    ArkamfShift shift = cycle.shifts[fixed ? 0 : j];
    shift.reverse = true;
    shift.followed = j > 0;
    ARKAMF_TRY(arkamf_correct(system, shift));
  }
  return ARKAMF_SUCCESS;
}

static int correct_coarsely(ArkamfWorkspace* workspace, ArkamfSystem* system,
                            bool symmetric) {
  ARKAMF_TRY(arkamf_coarse_prepare(&workspace->coarse, system->op,
                                   system->gamma, false));
  ARKAMF_TRY(arkamf_coarse_cycle(workspace->coarse, system->b, system->x,
                                 symmetric ? ARKAMF_COARSE_SYMMETRIC
                                           : ARKAMF_COARSE_LINEAR));
  system->effort.coarse_cycles++;
  system->effort.sweeps += arkamf_coarse_sweeps(workspace->coarse);
  const ArkamfSpace* space = &system->op->space;
  return arkamf_require_finite(
      system, space->kernels->combine(space->size, 1 / system->alpha, system->x,
                                      0, system->x, system->x));
}

/* Runs one or two cycles on noise. A failure of the sweeps counts as being
 * slow. */
static int try_sweeps(ArkamfSolver* solver, ArkamfSystem* system,
                      bool symmetric, bool* slow) {
  ArkamfSpace* space = &system->op->space;
  double* b = NULL;
  ARKAMF_TRY(
      arkamf_guard_begin(&solver->workspace.guard, space, 1, &b, &system->x));
  for (size_t u = 0; u < space->size; u++) b[u] = arkamf_noise(u, 0);
  system->b = b;
  ArkamfProgress progress;
  int status = ARKAMF_SUCCESS;
  bool broke = false;
  for (int cycle = 0; cycle < 2; cycle++) {
    progress = (ArkamfProgress){system, &solver->workspace,
                                .standing = ARKAMF_AT_GUESS,
                                .before = arkamf_norm(system, b)};
    system->effort = (ArkamfEffort){0};
    status = sweep(system, ARKAMF_TO_TOLERANCE, symmetric);
    broke = status > 0;
    if (status == ARKAMF_SUCCESS) status = arkamf_measure(&progress);
    *slow = status > 0 ||
            log(progress.before / progress.norm) <
                (cycle ? LEAST_LATER_RATE : LEAST_RATE) * system->effort.work;
    if (*slow || status < 0 || progress.norm <= LITTLE_LEFT * progress.before)
      break;
    memcpy(b, system->work, space->size * sizeof *b);
  }
  if (*slow)
    arkamf_explain_change(solver->ladder.why[ARKAMF_BY_COARSE], &progress,
                          "shifted cycles",
                          broke ? ARKAMF_BROKE_DOWN : ARKAMF_WAS_SLOW, NULL);
  return status < 0 ? status : ARKAMF_SUCCESS;
}

int arkamf_precondition_choose(ArkamfSolver* solver, const ArkamfMethod* method,
                               bool symmetric, ArkamfPreconditioning* choice) {
  ArkamfOperator* op = solver->op;
  ArkamfSystem system;
  ARKAMF_TRY(arkamf_solver_system(solver, &system));
  ArkamfRouteId opening = ARKAMF_BY_CORRECTIONS;
  const bool fixed = method->corrections != ARKAMF_TO_TOLERANCE;
  /* Conjugate gradients are no linear map. */
  ArkamfMethod linear = *method;
  linear.routes &= ~ARKAMF_ROUTE_CG;
  if (!fixed || !arkamf_solver_approximates(solver))
    ARKAMF_TRY(arkamf_ladder_opening(&solver->ladder, &solver->workspace,
                                     &system, &linear, &opening));
  if (opening >= ARKAMF_BY_COARSE || fixed || arkamf_operator_is_exact(op) ||
      !arkamf_operator_lists_rows(op) || arkamf_operator_is_fourth_order(op) ||
      !(method->routes & ARKAMF_ROUTE_COARSE)) {
    *choice = (ArkamfPreconditioning){.route = opening};
    return ARKAMF_SUCCESS;
  }
  const double stiffness = arkamf_stiffness(&system);
  if (stiffness <= NEAR * choice->stiffness &&
      choice->stiffness <= NEAR * stiffness)
    return ARKAMF_SUCCESS;
  bool slow = false;
  ARKAMF_TRY(try_sweeps(solver, &system, symmetric, &slow));
  *choice = (ArkamfPreconditioning){slow ? ARKAMF_BY_COARSE : ARKAMF_BY_CYCLES,
                                    stiffness};
  return ARKAMF_SUCCESS;
}

static int apply(ArkamfSolver* solver, ArkamfSystem* system,
                 const ArkamfRequest* request, ArkamfRouteId route,
                 bool symmetric) {
  ARKAMF_TRY(arkamf_solver_bind(solver, request, system));
  if (route == ARKAMF_BY_COARSE)
    return correct_coarsely(&solver->workspace, system, symmetric);
  if (route == ARKAMF_BY_KLU) {
    ArkamfDirect* direct = &solver->workspace.direct;
    ARKAMF_TRY(arkamf_direct_factor(direct, system));
    return arkamf_direct_solve(direct, system, system->b, system->x);
  }
  const ArkamfMethod* method = &request->method;
  const bool cycles = method->corrections != ARKAMF_TO_TOLERANCE ||
                      method->routes & ARKAMF_ROUTE_CYCLES;
  return sweep(system, cycles ? method->corrections : 1, symmetric);
}

int arkamf_precondition(ArkamfSolver* solver, const ArkamfRequest* request,
                        ArkamfRouteId route, bool symmetric,
                        ArkamfReport* report) {
  ArkamfSystem system = {0};
  const int status = apply(solver, &system, request, route, symmetric);
  *report = (ArkamfReport){.route = route};
  arkamf_solver_sum_up(solver, &system, status, report);
  return status;
}
