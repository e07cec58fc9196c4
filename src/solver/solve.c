/* One solve, from its request to its report.
 *
 * A fixed number of corrections is just carried out. A solve to a tolerance
 * takes a first guess from the history, if it is one of a series, and then
 * climbs the ladder of routes. Either kind ends by restoring the totals that L
 * keeps. */

#include "solver/solve.h"

#include <math.h>

#include "solver/conserve.h"

/* Restoring the totals may raise the residual above a caller's tolerance. The
 * solve then goes on to a share of its target, so that there is room next time.
 */
enum { MOST_ROUNDS = 4 };
#define NEXT_ROUND 0.25
/* Squares of numbers beyond 2 to the power of plus or minus this are at risk.
 */
enum { SAFE_EXPONENT = 300 };
/* Stands for a point factor that is not positive, where no bound on the error
 * holds. It asks for three more digits. */
#define SMALL_POINT_FACTOR 1e-3

/* For diffusion the error is at most the residual. A reaction that grows at the
 * rate g has the "point factor" 1 - gamma g, and the error may be the residual
 * divided by that. */
static double smallest_point_factor(const ArkamfSystem* system) {
  const ArkamfOperator* op = system->op;
  double smallest = 1;
  for (int index = 0; index < op->part_count; index++)
    if (op->parts[index]->pointwise || op->parts[index]->growth > 0) {
      const double growth = arkamf_reduce(&op->space, ARKAMF_REDUCE_MAX,
                                          op->parts[index]->growth);
      const double factor = 1 - system->gamma * growth;
      smallest = fmin(smallest, factor > 0 ? factor : SMALL_POINT_FACTOR);
    }
  return smallest;
}

static int converge(ArkamfSolver* solver, ArkamfProgress* progress,
                    const ArkamfMethod* method, ArkamfReport* report) {
  const double target = progress->target;
  int status = ARKAMF_SUCCESS;
  for (int round = 0; round < MOST_ROUNDS; round++) {
    bool swept = false;
    status =
        arkamf_ladder_solve(&solver->ladder, progress, method, report, &swept);
    const bool at_rounding = progress->target > target;
    if (status != ARKAMF_SUCCESS || report->route == ARKAMF_BY_KLU ||
        (at_rounding && !progress->bounds_error) || round == MOST_ROUNDS - 1)
      break;
    status = arkamf_conserve(solver, progress, method, swept);
    /* An integrator's target has room for what that adds to the residual. A
     * caller's tolerance is a promise, so there the solve goes on. */
    if (status != ARKAMF_SUCCESS || progress->bounds_error ||
        progress->norm <= target)
      break;
    progress->target *= NEXT_ROUND;
  }
  report->norm = isfinite(progress->norm) ? progress->norm : 0;
  return status;
}

static int guess(ArkamfSolver* solver, ArkamfProgress* progress) {
  const ArkamfSystem* system = progress->system;
  ArkamfSymmetry symmetry;
  const bool symmetric =
      solver->workspace.conjugacy.holds &&
      arkamf_coarse_symmetry(solver->workspace.coarse, system->b, &symmetry);
  progress->standing = ARKAMF_AT_GUESS;
  return arkamf_history_guess(&solver->history, system,
                              symmetric ? &symmetry : NULL);
}

static int solve_in_series(ArkamfSolver* solver, ArkamfProgress* progress,
                           const ArkamfMethod* method, ArkamfReport* report) {
  ArkamfSystem* system = progress->system;
  ArkamfRouteId opening = ARKAMF_NO_ROUTE;
  ARKAMF_TRY(arkamf_ladder_opening(&solver->ladder, &solver->workspace, system,
                                   method, &opening));
  if (opening == ARKAMF_BY_CORRECTIONS &&
      arkamf_operator_is_exact(system->op)) {
    const int status = arkamf_factored_solve(system, ARKAMF_PLAIN);
    if (status != ARKAMF_SINGULAR) return status;
  }
  const bool guessed =
      opening != ARKAMF_BY_KLU && arkamf_history_can_guess(&solver->history);
  if (guessed) ARKAMF_TRY(guess(solver, progress));
  progress->target *= smallest_point_factor(system);
  ARKAMF_TRY(converge(solver, progress, method, report));
  return arkamf_history_add(&solver->history, system, guessed);
}

/* Squared norms would underflow or overflow for a b of extreme size, so that is
 * solved for at a power of two times itself. */
static int solve_at_any_scale(ArkamfSolver* solver, ArkamfProgress* progress,
                              const ArkamfMethod* method,
                              ArkamfReport* report) {
  ArkamfSystem* system = progress->system;
  ArkamfSpace* space = &system->op->space;
  double largest = 0;
  for (size_t u = 0; u < space->size; u++) {
    const double size =
        fabs(system->b[u] * (system->weights ? system->weights[u] : 1));
    largest = size > largest ? size : largest;
  }
  largest = arkamf_reduce(space, ARKAMF_REDUCE_MAX, largest);
  if (!isnormal(largest) || abs(ilogb(largest)) < SAFE_EXPONENT)
    return converge(solver, progress, method, report);

  const double scale = ldexp(1, ilogb(largest));
  ARKAMF_TRY(arkamf_space_vector(space, &solver->b_copy));
  for (size_t u = 0; u < space->size; u++)
    solver->b_copy[u] = system->b[u] / scale;
  system->b = solver->b_copy;
  progress->target /= scale;
  const int status = converge(solver, progress, method, report);
  for (size_t u = 0; u < space->size; u++) system->x[u] *= scale;
  report->norm *= scale;
  return status;
}

static int solve(ArkamfSolver* solver, ArkamfSystem* system,
                 const ArkamfRequest* request, ArkamfReport* report) {
  const ArkamfMethod* method = &request->method;
  ARKAMF_TRY(arkamf_solver_bind(solver, request, system));

  ArkamfProgress progress =
      arkamf_progress(system, &solver->workspace, method, request->target);
  progress.bounds_error = request->in_series;
  progress.error_suffices = request->error_suffices;
  progress.may_skip_correction = request->may_skip_correction;
  const bool fixed = method->corrections != ARKAMF_TO_TOLERANCE;
  /* A matrix with nothing to split is solved as by a direct solver, whatever
   * the route. */
  if (fixed || (!request->in_series && solver->op->unsplit.rule))
    progress.target = 0;
  if (fixed && arkamf_solver_approximates(solver)) {
    ARKAMF_TRY(arkamf_solve_with_corrections(system, method->corrections,
                                             request->state));
    progress.standing = ARKAMF_AT_GUESS;
    return arkamf_conserve(solver, &progress, method, true);
  }
  return request->in_series
             ? solve_in_series(solver, &progress, method, report)
             : solve_at_any_scale(solver, &progress, method, report);
}

int arkamf_solve(ArkamfSolver* solver, const ArkamfRequest* request,
                 ArkamfReport* report) {
  ArkamfSystem system = {0};
  *report = (ArkamfReport){.route = ARKAMF_BY_CORRECTIONS};
  const int status = solve(solver, &system, request, report);
  arkamf_solver_sum_up(solver, &system, status, report);
  return status;
}

int arkamf_aim_at_reduction(ArkamfSolver* solver, double reduction,
                            ArkamfRequest* request) {
  ArkamfSystem system;
  request->method.corrections = ARKAMF_TO_TOLERANCE;
  ARKAMF_TRY(arkamf_solver_bind(solver, request, &system));
  const double size = arkamf_norm(&system, system.b);
  request->target = isfinite(size) ? reduction * size : 0;
  return ARKAMF_SUCCESS;
}
