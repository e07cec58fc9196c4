/* Solves with ARKODE's mass matrix.
 *
 * Input:  b, and the error weights w and the step h of an adaptive run.
 * Output: x with M x = b, to a weighted RMS residual of
 *
 *   TOLERANCE / max(|h|, 1).
 *
 * ARKODE solves for increments of y, and for slopes, which it then multiplies
 * by h. The call does not tell which, so the residual is small enough for both.
 *
 * The total of M y changes by 1'M x, and so is kept if the residual sums to
 * zero. If a solve does not achieve that, it and all later ones go to rounding
 * level. */

#include "integrator/mass_solves.h"

#include <math.h>

#include "base/compat.h"
#include "solver/solve.h"

/* A weighted RMS residual, as ARKODE asks of an iterative mass solver. */
#define TOLERANCE (0.005 * ARKAMF_NOISE_SCALE)
/* Relative to b: rounding level, and what any solve gains at least. */
#define FULL_REDUCTION 1e-13
#define LEAST_REDUCTION 1e-3

int arkamf_mass_solves_attach(ArkamfMassSolves* solves, ArkamfLog* log,
                              void* data) {
  if (solves->reader || !data) return ARKAMF_SUCCESS;
  solves->reader = arkamf_reader_create(log);
  if (!solves->reader) return ARKAMF_MEM_FAIL;
  if (arkamf_read_stepper(solves->reader, data) != ARKAMF_ARKSTEP)
    return ARKAMF_SUCCESS;
  solves->arkode_mem = data;
  arkamf_watch_start(&solves->watch, arkamf_error_weights(data));
  return ARKAMF_SUCCESS;
}

/* Sets *h to 0 unless the caller is an adaptive run that has chosen its step.
 * Fixed steps may be far more accurate than the tolerances. */
static int read_adaptive_step(const ArkamfMassSolves* solves,
                              const ArkamfCall* call, sunrealtype* h) {
  *h = 0;
  if (!call->error_weights || call->error_weights != solves->watch.vector)
    return ARKAMF_SUCCESS;
  ArkamfSettings settings;
  ARKAMF_TRY(arkamf_read_settings(&call->solver->op->space.log, solves->reader,
                                  ARKAMF_ARKSTEP, solves->arkode_mem,
                                  &settings));
  if (!settings.fixed_steps) ARKodeGetCurrentStep(solves->arkode_mem, h);
  return ARKAMF_SUCCESS;
}

/* Whether the residual fails to sum to zero. The routes see to that only if M
 * is symmetric, and its rows were scaled by their sums. */
static int test_total(ArkamfSolver* solver, const ArkamfRequest* request,
                      bool* lost) {
  ArkamfSystem system;
  double norm = 0;
  ARKAMF_TRY(arkamf_solver_bind(solver, request, &system));
  ARKAMF_TRY(arkamf_residual(&system, &norm));
  double defect = 0;
  double size = 0;
  for (size_t u = 0; u < system.op->space.size; u++) {
    defect += system.work[u] / system.row_factors[u];
    size += fabs(request->b[u]);
  }
  *lost = !(fabs(defect) <= FULL_REDUCTION * size);
  return ARKAMF_SUCCESS;
}

static int solve_to_tolerance(ArkamfMassSolves* solves, const ArkamfCall* call,
                              double h, ArkamfRequest request,
                              ArkamfReport* report) {
  ArkamfSolver* solver = call->solver;
  ArkamfSystem system;
  request.weights =
      arkamf_call_array(call, call->error_weights, ARKAMF_AS_WEIGHTS);
  request.in_series = true;
  ARKAMF_TRY(arkamf_solver_bind(solver, &request, &system));
  const double size = arkamf_norm(&system, system.b);
  const double wanted =
      TOLERANCE * sqrt(system.op->space.global_size) / fmax(fabs(h), 1);
  request.target = isfinite(size) ? fmax(fmin(wanted, LEAST_REDUCTION * size),
                                         FULL_REDUCTION * size)
                                  : 0;
  ARKAMF_TRY(arkamf_solve(solver, &request, report));
  return report->exact ? ARKAMF_SUCCESS
                       : test_total(solver, &request, &solves->loses_total);
}

static bool is_diagonal(const ArkamfOperator* op) {
  return arkamf_operator_is_exact(op) && !arkamf_is_one_sparse_part(op);
}

int arkamf_solve_mass(ArkamfMassSolves* solves, const ArkamfCall* call,
                      ArkamfRequest* request, ArkamfReport* report) {
  ArkamfSolver* solver = call->solver;
  request->method.corrections = ARKAMF_TO_TOLERANCE;
  sunrealtype h = 0;
  if (!solves->loses_total && arkamf_solver_scales(solver) &&
      !is_diagonal(solver->op))
    ARKAMF_TRY(read_adaptive_step(solves, call, &h));
  if (h != 0) {
    ARKAMF_TRY(solve_to_tolerance(solves, call, h, *request, report));
    if (!solves->loses_total) return ARKAMF_SUCCESS;
  }
  /* An explicit method with fixed steps has no weights to speak of. */
  request->weights = NULL;
  ARKAMF_TRY(arkamf_aim_at_reduction(solver, FULL_REDUCTION, request));
  return arkamf_solve(solver, request, report);
}

void arkamf_mass_solves_release(ArkamfMassSolves* solves) {
  arkamf_watch_stop(&solves->watch);
  arkamf_reader_free(solves->reader);
  *solves = (ArkamfMassSolves){0};
}
