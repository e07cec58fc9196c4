#include "integrator/lone.h"

#include <math.h>
#include <string.h>

#include "matrix/arrays.h"
#include "solver/solve.h"

/* KINSOL tests its own residual, so this sets only the number of its steps.
 * Newton's method itself seldom gains more in one. */
#define KINSOL_REDUCTION 1e-7

int arkamf_lone_serve_kinsol(ArkamfLone* lone, ArkamfSpace* space,
                             N_Vector fscale) {
  double* values = NULL;
  ARKAMF_TRY(
      arkamf_agree(space, arkamf_checked_array(space, fscale, "s1",
                                               ARKAMF_AS_WEIGHTS, &values)));
  ARKAMF_TRY(arkamf_space_vector(space, &lone->fscale));
  memcpy(lone->fscale, values, space->size * sizeof *values);
  lone->service = ARKAMF_SERVES_KINSOL;
  return ARKAMF_SUCCESS;
}

/* The caller's norm is that of its own rows. */
static int undo_row_scales(ArkamfLone* lone, ArkamfSolver* solver,
                           ArkamfRequest* request) {
  if (!arkamf_solver_scales(solver)) return ARKAMF_SUCCESS;
  ArkamfSystem system;
  ARKAMF_TRY(arkamf_solver_system(solver, &system));
  ARKAMF_TRY(arkamf_space_vector(&system.op->space, &lone->weights));
  const double* factors = arkamf_solver_scales(solver)->factors;
  for (size_t u = 0; u < system.op->space.size; u++)
    lone->weights[u] =
        (request->weights ? request->weights[u] : 1) / fabs(factors[u]);
  request->weights = lone->weights;
  return ARKAMF_SUCCESS;
}

int arkamf_solve_lone(ArkamfLone* lone, const ArkamfCall* call, bool served,
                      double tol, ArkamfRequest* request,
                      ArkamfReport* report) {
  ArkamfSolver* solver = call->solver;
  if (!(tol >= 0))
    return ARKAMF_FAIL(&solver->op->space.log, ARKAMF_ILL_INPUT,
                       "The tolerance %g is not valid. Pass a positive one, or "
                       "0 for rounding level.",
                       tol);
  request->target = tol;
  if (served && lone->service == ARKAMF_SERVES_MASS)
    return arkamf_solve_mass(&lone->mass, call, request, report);
  if (served && lone->service == ARKAMF_SERVES_KINSOL) {
    const double factor = call->options->tolerance_factor;
    request->weights = lone->fscale;
    ARKAMF_TRY(undo_row_scales(lone, solver, request));
    ARKAMF_TRY(arkamf_aim_at_reduction(
        solver, factor > 0 ? factor : KINSOL_REDUCTION, request));
  } else {
    ARKAMF_TRY(undo_row_scales(lone, solver, request));
  }
  return arkamf_solve(solver, request, report);
}

void arkamf_lone_release(ArkamfLone* lone) {
  arkamf_mass_solves_release(&lone->mass);
  free(lone->fscale);
  free(lone->weights);
}
