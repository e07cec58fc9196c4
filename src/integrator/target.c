/* The target of a stage's solve.
 *
 * Input:  the integrator's error weights w, its settings, and b.
 * Output: the weights of the residual's norm, and the target for that norm.
 *
 * With N unknowns and the tolerance factor f, a solve ends at
 *
 *   |w .* r| <= f sqrt(N) |alpha|,
 *
 * which is a weighted RMS residual of f. The target is lowered where that would
 * not bound the error: with fixed steps, with rows that have no mass, and where
 * ARKStep's interpolant would amplify the residual (see output.c). The weights
 * are raised for species that the tolerances do not resolve. */

#include "integrator/target.h"

#include <math.h>

#include "base/compat.h"
#include "solver/solve.h"

/* The default f. A deduced slope carries the solve's error into the step, so
 * half of ARKODE's tolerance for Newton's method will do. An evaluated one
 * carries the residual, and gets what ARKODE asks of its own Krylov solvers. */
#define TOLERANCE_DEDUCED (0.05 * ARKAMF_NOISE_SCALE)
#define TOLERANCE_EVALUATED (0.005 * ARKAMF_NOISE_SCALE)
/* Multistep methods use no slope, and CVODE asks 0.01 to 0.07 of its own Krylov
 * solvers. Beyond this, their predictors amplify what is left in stiff modes,
 * and steps are lost. */
#define TOLERANCE_MULTISTEP 0.02

/* Fixed steps may be so short that a whole stage is within the tolerances, and
 * then errors of a share of it add up. */
#define LEAST_REDUCTION 1e-3

/* Row scales that were read off the matrix may understate the error. So each
 * update is right to about this share, and Newton's test can be trusted. */
#define GUESSED_REDUCTION 0.03

/* ARKODE's own tolerances suit values near 1. A program with a direct solver
 * and fixed steps has no reason to set others, so for a species that is smaller
 * than this, the absolute one shrinks in proportion. */
#define SMALL_SPECIES 0.01
/* Below this size, the reciprocal of the absolute tolerance would overflow. */
#define SMALLEST_SIZE 1e-290

/* The residual of each row in the solve that gauges the error, as a share of
 * its right-hand side. So the gauge is right to a factor of two. */
#define GAUGE_RESIDUAL 0.5

/* The unknowns of a species: runs of equal length, one in each period. */
typedef struct {
  size_t count, run, period;
} Species;

static Species species_of(const ArkamfOperator* op) {
  const ArkamfGrid* grid = &op->grid;
  if (grid->species < 2) return (Species){1, op->space.size, op->space.size};
  return (Species){grid->species, grid->species_stride,
                   grid->species * grid->species_stride};
}

static double largest(const ArkamfOperator* op, size_t s, const double* v) {
  const Species species = species_of(op);
  double most = 0;
  for (size_t at = s * species.run; at < op->space.size; at += species.period)
    for (size_t u = at; u < at + species.run; u++)
      most = fabs(v[u]) > most ? fabs(v[u]) : most;
  return arkamf_reduce(&op->space, ARKAMF_REDUCE_MAX, most);
}

static bool has_small_species(const ArkamfCall* call) {
  const ArkamfOperator* op = call->system.op;
  const double* state = arkamf_call_state(call);
  for (size_t s = 0; s < species_of(op).count; s++)
    if (largest(op, s, state) < SMALL_SPECIES) return true;
  return false;
}

static void weigh_species(const ArkamfCall* call, size_t s, double* weights) {
  const ArkamfSystem* system = &call->system;
  const Species species = species_of(system->op);
  const double* state = arkamf_call_state(call);
  /* A species that is all but zero has the size that this stage will give it.
   */
  const double size =
      fmax(largest(system->op, s, state),
           largest(system->op, s, system->b) /
               (fabs(system->alpha) * (1 + arkamf_stiffness(system))));
  const bool scales = size < 1 && size > SMALLEST_SIZE;
  for (size_t at = s * species.run; at < system->op->space.size;
       at += species.period)
    for (size_t u = at; u < at + species.run; u++)
      weights[u] = scales
                       ? fmax(1 / (ARKAMF_DEFAULT_RTOL * fabs(state[u]) +
                                   ARKAMF_DEFAULT_ATOL * size),
                              call->features.has_mass ? system->weights[u] : 0)
                       : system->weights[u];
}

int arkamf_weigh_residual(ArkamfTarget* target, ArkamfCall* call) {
  ArkamfSystem* system = &call->system;
  if (!call->features.has_mass ||
      arkamf_residual_weights(call->arkode_mem) == call->error_weights)
    return ARKAMF_SUCCESS;
  const double* of_error =
      arkamf_call_array(call, call->error_weights, ARKAMF_AS_FIRST);
  ARKAMF_TRY(arkamf_space_vector(&system->op->space, &target->joint));
  const ArkamfRowScales* scales = arkamf_solver_scales(call->solver);
  for (size_t u = 0; u < system->op->space.size; u++) {
    const double own = system->weights[u] *
                       fabs(scales ? 1 / scales->factors[u] : system->alpha);
    target->joint[u] = own > of_error[u] ? own : of_error[u];
  }
  system->weights = target->joint;
  return ARKAMF_SUCCESS;
}

/* In rows with no mass, such as a DAE's constraints, the error may exceed the
 * scaled residual by the largest row sum of (D^-1 A)^-1. For diffusion that
 * matrix has no negative entry, so one solve gives the sum: it is the largest
 * value of A^-1 D 1. */
int arkamf_gauge_error(ArkamfTarget* target, const ArkamfCall* call,
                       const ArkamfRequest* request, ArkamfEffort* effort) {
  const ArkamfRowScales* scales = arkamf_solver_scales(call->solver);
  ArkamfSpace* space = &call->system.op->space;
  if (call->new_setup) target->amplification = 0;
  if (!scales || !scales->massless || target->amplification > 0)
    return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_space_vector(space, &target->masses));
  for (size_t u = 0; u < space->size; u++)
    target->masses[u] = 1 / scales->factors[u];
  const ArkamfRequest gauge = {request->method, target->masses, request->x,
                               .target = GAUGE_RESIDUAL};
  ArkamfReport report;
  const int status = arkamf_solve(call->solver, &gauge, &report);
  *effort = report.effort;
  target->amplification = status == ARKAMF_SUCCESS ? 1 : INFINITY;
  for (size_t u = 0; u < space->size; u++)
    target->amplification = fmax(target->amplification, fabs(request->x[u]));
  if (status < 0) return status;
  /* The solve has used the place of the call's scaled b. */
  ArkamfSystem restored;
  return arkamf_solver_bind(call->solver, request, &restored);
}

int arkamf_set_target(ArkamfTarget* target, const ArkamfCall* call,
                      bool deduced, ArkamfRequest* request) {
  ArkamfSystem system = call->system;
  ArkamfSpace* space = &system.op->space;
  const ArkamfSettings* settings = &call->settings;
  if (call->new_step)
    target->has_small_species =
        settings->default_tolerances && has_small_species(call);
  if (target->has_small_species) {
    ARKAMF_TRY(arkamf_space_vector(space, &target->weights));
    for (size_t s = 0; s < species_of(system.op).count; s++)
      weigh_species(call, s, target->weights);
    system.weights = target->weights;
  }

  const ArkamfRowScales* scales = arkamf_solver_scales(call->solver);
  /* With a mass matrix the residual does not bound the error. With fixed steps
   * no error test stands behind the solves, and their order needs a correction.
   */
  const bool plain_multistep = !call->arkode_mem && !scales &&
                               system.alpha == 1 && !settings->fixed_steps;
  double factor = deduced           ? TOLERANCE_DEDUCED
                  : plain_multistep ? TOLERANCE_MULTISTEP
                                    : TOLERANCE_EVALUATED;
  if (call->options->tolerance_factor > 0)
    factor = call->options->tolerance_factor;
  request->weights = system.weights;
  const double in_output =
      arkamf_output_amplification(&target->output, &system, deduced);
  factor /= in_output;
  request->error_suffices = deduced && system.alpha == 1 && in_output == 1;

  /* What the factored solve leaves is a share of b, with the same sign in each
   * step, so it adds up. For a multistep method b is of the size of the local
   * error, and that does no harm. For a Runge-Kutta stage b is the whole
   * increment. */
  request->may_skip_correction = plain_multistep;
  request->target = factor * sqrt(space->global_size) * fabs(system.alpha);
  if (scales && !scales->from_mass)
    request->target = fmin(request->target,
                           GUESSED_REDUCTION * arkamf_norm(&system, system.b));
  if (target->amplification > 0) request->target /= target->amplification;
  if (settings->fixed_steps && call->new_stage)
    request->target =
        fmin(request->target, LEAST_REDUCTION * arkamf_norm(&system, system.b));
  return ARKAMF_SUCCESS;
}
