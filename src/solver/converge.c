#include "solver/converge.h"

#include <float.h>
#include <math.h>

#include "base/noise.h"
#include "solver/cycle.h"

/* Ratios of the residual after a sweep or a cycle to the one before. */
#define FAST 0.1
#define SLOW 0.5
#define STALLED 0.97

/* So many stalled cycles in a row change the strategy, and end the solve. */
enum { STALLS_TO_CHANGE = 3, MOST_STALLS = 12 };

/* A whole cycle can diverge so fast, with three parts that do not commute, that
 * it is no use even as a direction. Single sweeps still are, but are slower
 * elsewhere, so the two take turns whenever one stalls. */
typedef enum { FREE_CYCLES, GUARDED_CYCLES, GUARDED_SWEEPS } Strategy;

typedef struct {
  ArkamfIteration* iteration;
  ArkamfSystem* system;
  double target;
  int most_sweeps;
  double norm; /* of the residual, which work holds until the solve is done */
} Progress;

static bool goes_on(const Progress* progress) {
  return progress->norm > progress->target &&
         progress->system->effort.sweeps < progress->most_sweeps;
}

/* No x in floating point has a residual much below A times its own rounding.
 * Raises the target to that level, and computes the residual anew. */
static int respect_rounding(Progress* progress) {
  ArkamfSystem* system = progress->system;
  ArkamfSpace* space = &system->op->space;
  ARKAMF_TRY(arkamf_space_vector(space, &progress->iteration->rounding));
  double* rounding = progress->iteration->rounding;
  for (size_t u = 0; u < space->size; u++)
    rounding[u] = system->x[u] * arkamf_noise(u, 0);
  const ArkamfSum product = {NULL, system->alpha,
                             -system->alpha * system->gamma};
  ARKAMF_TRY(
      arkamf_operator_apply(system->op, product, rounding, system->work));
  const double size =
      arkamf_norm(system, system->work) + arkamf_norm(system, system->b);
  ARKAMF_TRY(arkamf_residual(system, &progress->norm));
  /* Only a level that is reached counts: a diverged x has a high one. */
  if (progress->norm <= 4 * DBL_EPSILON * size)
    progress->target = fmax(progress->target, progress->norm);
  return ARKAMF_SUCCESS;
}

static int correct_plainly(Progress* progress, bool guessed) {
  ArkamfSystem* system = progress->system;
  double before = INFINITY;
  if (!guessed) ARKAMF_TRY(arkamf_factored_solve(system, ARKAMF_PLAIN));
  if (system->effort.sweeps < progress->most_sweeps)
    ARKAMF_TRY(arkamf_correct_above(system, ARKAMF_PLAIN, -1, &before));
  ARKAMF_TRY(arkamf_residual(system, &progress->norm));
  while (goes_on(progress)) {
    const double ratio = progress->norm / before;
    if (ratio > FAST && ratio * progress->norm > progress->target) break;
    before = progress->norm;
    ARKAMF_TRY(arkamf_correct_from_work(system, ARKAMF_PLAIN));
    ARKAMF_TRY(arkamf_residual(system, &progress->norm));
  }
  return ARKAMF_SUCCESS;
}

/* Sweeps with the shifts from number `first` on, starting from x = 0 or from
 * the residual in work. Leaves as soon as the target is met; else the residual
 * is in work again. */
static int run_cycle(Progress* progress, const ArkamfCycle* cycle, int first,
                     bool from_zero) {
  ArkamfSystem* system = progress->system;
  ARKAMF_TRY((from_zero ? arkamf_factored_solve : arkamf_correct_from_work)(
      system, cycle->shifts[first]));
  for (int j = first + 1;
       j < cycle->length && system->effort.sweeps < progress->most_sweeps;
       j++) {
    ARKAMF_TRY(arkamf_correct_above(system, cycle->shifts[j], progress->target,
                                    &progress->norm));
    if (progress->norm <= progress->target) return ARKAMF_SUCCESS;
  }
  return arkamf_residual(system, &progress->norm);
}

static int run_guarded(Progress* progress, const ArkamfCycle* cycle) {
  ArkamfGuard* guard = &progress->iteration->guard;
  ArkamfSystem* system = progress->system;
  ArkamfSystem inner_system;
  ARKAMF_TRY(arkamf_guard_begin(guard, system, &inner_system));
  Progress inner = *progress;
  inner.system = &inner_system;
  const int status = run_cycle(&inner, cycle, 0, true);
  system->effort = inner_system.effort;
  ARKAMF_TRY(status);
  if (inner.norm <= inner.target)
    arkamf_combine(&system->op->space, 1, system->x, 1, inner_system.x,
                   system->x);
  else
    arkamf_guard_end(guard, system, &inner_system);
  /* Success is only ever declared on a residual computed from x. */
  return arkamf_residual(system, &progress->norm);
}

static int run_strategy(Progress* progress, const ArkamfCycle* cycle,
                        Strategy strategy) {
  ArkamfEffort* effort = &progress->system->effort;
  /* A plain correction came just before the first cycle. */
  const int first = effort->cycles++ == 0 && cycle->length > 1;
  if (strategy == FREE_CYCLES) return run_cycle(progress, cycle, first, false);
  effort->guarded_cycles++;
  if (strategy == GUARDED_CYCLES) return run_guarded(progress, cycle);
  for (int j = 0; j < cycle->length && goes_on(progress); j++) {
    const ArkamfCycle single = {1, {cycle->shifts[j]}};
    ARKAMF_TRY(run_guarded(progress, &single));
  }
  return ARKAMF_SUCCESS;
}

static Strategy next_strategy(Strategy strategy, double ratio, int stalls) {
  if (strategy == FREE_CYCLES)
    return ratio > FAST ? GUARDED_CYCLES : FREE_CYCLES;
  if (stalls == 0 || stalls % STALLS_TO_CHANGE != 0) return strategy;
  return strategy == GUARDED_CYCLES ? GUARDED_SWEEPS : GUARDED_CYCLES;
}

static int run_cycles(Progress* progress) {
  const ArkamfCycle cycle = arkamf_cycle(progress->system);
  Strategy strategy = FREE_CYCLES;
  progress->iteration->guard.taken = 0;
  for (int stalls = 0; goes_on(progress) && stalls < MOST_STALLS;) {
    const double before = progress->norm;
    ARKAMF_TRY(run_strategy(progress, &cycle, strategy));
    const double ratio = progress->norm / before;
    if (progress->norm > progress->target && ratio > SLOW)
      ARKAMF_TRY(respect_rounding(progress));
    stalls = ratio > STALLED ? stalls + 1 : 0;
    strategy = next_strategy(strategy, ratio, stalls);
  }
  return ARKAMF_SUCCESS;
}

int arkamf_converge(ArkamfIteration* iteration, ArkamfSystem* system,
                    bool guessed, double target, int most_sweeps,
                    double* norm) {
  Progress progress = {iteration, system, target, most_sweeps, INFINITY};
  ARKAMF_TRY(correct_plainly(&progress, guessed));
  if (goes_on(&progress)) ARKAMF_TRY(run_cycles(&progress));
  *norm = progress.norm;
  if (progress.norm <= progress.target) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      &system->op->space.log, ARKAMF_NOT_CONVERGED,
      "The solve did not converge: after %d sweeps (of at most %d) "
      "with gamma = %g, the residual is %.3g and its tolerance "
      "%.3g. Take a smaller step, allow more sweeps with "
      "SUNLinSol_AMFSetMaxSweeps, or use KLU.",
      system->effort.sweeps, most_sweeps, system->gamma, progress.norm, target);
}

size_t arkamf_iteration_vectors(const ArkamfIteration* iteration) {
  return arkamf_guard_vectors(&iteration->guard) +
         (iteration->rounding != NULL);
}

void arkamf_iteration_release(ArkamfIteration* iteration) {
  arkamf_guard_release(&iteration->guard);
  free(iteration->rounding);
}
