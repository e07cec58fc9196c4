/* The routes of shifted sweeps.
 *
 * Input:  x, its residual r, and the shifts of cycle.c.
 * Output: a better x, and its residual.
 *
 * - A free cycle sweeps on x itself, once with each shift.
 * - A guarded cycle does that on A s = r, and gives the step s to the guard.
 * - Guarded sweeps give each sweep to the guard by itself. With three parts
 * that
 *   do not commute, a whole cycle can diverge so fast that it is useless even
 * as
 *   a step. */

#include "solver/cycle.h"
#include "solver/route.h"

/* Sweeps with the shifts from number `first` on, from x = 0 or from the
 * residual in work. Leaves as soon as the target is met. */
static int run_cycle(ArkamfProgress* progress, const ArkamfCycle* cycle,
                     int first) {
  ArkamfSystem* system = progress->system;
  ARKAMF_TRY((progress->standing == ARKAMF_AT_ZERO
                  ? arkamf_factored_solve
                  : arkamf_correct_from_work)(system, cycle->shifts[first]));
  progress->standing = ARKAMF_AT_NORM;
  for (int j = first + 1; j < cycle->length && arkamf_may_sweep(progress);
       j++) {
    ARKAMF_TRY(arkamf_correct_above(system, cycle->shifts[j], progress->target,
                                    &progress->norm));
    if (arkamf_is_solved(progress)) return ARKAMF_SUCCESS;
  }
  return arkamf_measure(progress);
}

/* Runs the cycle on the system A s = r, and gives s to the guard. */
static int run_guarded(ArkamfProgress* progress, const ArkamfCycle* cycle) {
  ArkamfGuard* guard = &progress->workspace->guard;
  ArkamfSystem* system = progress->system;
  ArkamfSpace* space = &system->op->space;
  ArkamfSystem for_step = *system;
  for_step.b = system->work;
  ARKAMF_TRY(arkamf_guard_begin(guard, space, ARKAMF_GUARD_DEPTH, &for_step.x,
                                &for_step.work));
  ArkamfProgress inner = *progress;
  inner.system = &for_step;
  inner.standing = ARKAMF_AT_ZERO;
  const int status = run_cycle(&inner, cycle, 0);
  system->effort = for_step.effort;
  ARKAMF_TRY(status);
  if (arkamf_is_solved(&inner)) {
    arkamf_combine(space, 1, system->x, 1, for_step.x, system->x);
  } else {
    /* A s is r less the residual of s. */
    arkamf_combine(space, 1, for_step.b, -1, for_step.work, for_step.work);
    arkamf_guard_end(guard, system);
  }
  /* Success is only ever declared on a residual computed from x. */
  return arkamf_measure(progress);
}

static int free_cycle(ArkamfProgress* progress) {
  ArkamfEffort* effort = &progress->system->effort;
  ARKAMF_TRY(arkamf_prepare(progress->system, ARKAMF_PLAIN));
  ARKAMF_TRY(arkamf_begin_step(progress));
  const ArkamfCycle cycle = arkamf_cycle(progress->system);
  /* A plain correction just before is the start of the first cycle. */
  const bool begun = effort->cycles++ == 0 && effort->sweeps > 0;
  return run_cycle(progress, &cycle, begun && cycle.length > 1);
}

static int begin_guarded(ArkamfProgress* progress, ArkamfCycle* cycle) {
  ARKAMF_TRY(arkamf_prepare(progress->system, ARKAMF_PLAIN));
  progress->system->effort.cycles++;
  progress->system->effort.guarded_cycles++;
  *cycle = arkamf_cycle(progress->system);
  return arkamf_begin_step(progress);
}

static int guarded_cycle(ArkamfProgress* progress) {
  ArkamfCycle cycle;
  ARKAMF_TRY(begin_guarded(progress, &cycle));
  return run_guarded(progress, &cycle);
}

static int guarded_sweeps(ArkamfProgress* progress) {
  ArkamfCycle cycle;
  ARKAMF_TRY(begin_guarded(progress, &cycle));
  int j = 0;
  do {
    const ArkamfCycle single = {1, {cycle.shifts[j]}};
    ARKAMF_TRY(run_guarded(progress, &single));
  } while (++j < cycle.length && !arkamf_is_solved(progress) &&
           arkamf_may_sweep(progress));
  return ARKAMF_SUCCESS;
}

const ArkamfRoute arkamf_route_cycles = {"shifted cycles", ARKAMF_ROUTE_CYCLES,
                                         free_cycle};
const ArkamfRoute arkamf_route_guarded_cycles = {
    "guarded cycles", ARKAMF_ROUTE_CYCLES, guarded_cycle};
const ArkamfRoute arkamf_route_guarded_sweeps = {
    "guarded sweeps", ARKAMF_ROUTE_CYCLES, guarded_sweeps};
