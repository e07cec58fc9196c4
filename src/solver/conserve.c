#include "solver/conserve.h"

#include <math.h>

/* Restoring moves x along directions that are near A^-1 of something. Any
 * direction gives the right totals, so one digit of that solve is enough. */
#define ROUGHLY 0.1
enum { MOST_ROUGH_SWEEPS = 100 };
/* Restoring may raise the residual by this factor, for which an integrator's
 * target has room. */
#define ALLOWED_GROWTH 2.0

typedef struct {
  ArkamfSolver* solver;
  const ArkamfProgress* progress;
  const ArkamfMethod* method;
} Restoration;

/* z is about A^-1 u. This works on copies, so that its sweeps count neither in
 * the statistics nor in the choice of later routes. */
static int solve_roughly(void* data, const double* u, double* z, double* work) {
  const Restoration* restoration = data;
  ArkamfSystem system = *restoration->progress->system;
  system.b = u;
  system.x = z;
  system.work = work;
  system.effort = (ArkamfEffort){0};
  ArkamfMethod method = *restoration->method;
  method.corrections = ARKAMF_TO_TOLERANCE;
  method.most_sweeps = MOST_ROUGH_SWEEPS;
  ArkamfProgress progress =
      arkamf_progress(&system, &restoration->solver->workspace, &method,
                      ROUGHLY * arkamf_norm(&system, u));
  ArkamfLadder ladder = restoration->solver->ladder;
  ArkamfReport report;
  bool swept = false;
  return arkamf_ladder_solve(&ladder, &progress, &method, &report, &swept);
}

int arkamf_conserve(ArkamfSolver* solver, ArkamfProgress* progress,
                    const ArkamfMethod* method, bool swept) {
  ArkamfSystem* system = progress->system;
  bool needed = false;
  ARKAMF_TRY(arkamf_totals_survey(&solver->totals, system->op, swept,
                                  method->repeatable, &needed));
  if (!needed) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_begin_step(progress));
  Restoration restoration = {solver, progress, method};
  const ArkamfApproximation approximation = {
      .op = system->op,
      .alpha = system->alpha,
      .gamma = system->gamma,
      .weights = system->weights,
      .b = system->b,
      .x = system->x,
      .r = system->work,
      .allowed_norm = ALLOWED_GROWTH * fmax(progress->target, progress->norm),
      .solve = solve_roughly,
      .solve_data = &restoration};
  return arkamf_totals_restore(solver->totals, &approximation, &progress->norm);
}
