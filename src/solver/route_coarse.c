/* Coarse corrections: each step is one cycle of src/coarse, under the guard. */

#include <float.h>
#include <math.h>

#include "solver/route.h"

/* Cycles are good steps, so few need be kept. Each takes two vectors. */
enum { DEPTH = 4 };
/* The work of a product with A. */
#define PRODUCT_WORK 0.5

/* Where A shrinks vectors, as under a small mass matrix, the error is larger
 * than the residual. A step shows by how much: it is near A^-1 r. */
static void allow_for_growth(ArkamfProgress* progress, const double* step) {
  const double growth = arkamf_norm(progress->system, step) / progress->before;
  if (growth > 1 && isfinite(growth)) progress->target /= growth;
}

static int step(ArkamfProgress* progress) {
  ArkamfSystem* system = progress->system;
  ArkamfWorkspace* workspace = progress->workspace;
  ArkamfEffort* effort = &system->effort;
  ARKAMF_TRY(arkamf_begin_step(progress));
  if (progress->norm == 0) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_coarse_prepare(&workspace->coarse, system->op,
                                   system->gamma, progress->repeatable));
  double* step = NULL;
  double* image = NULL;
  ARKAMF_TRY(arkamf_guard_begin(&workspace->guard, &system->op->space, DEPTH,
                                &step, &image));
  ARKAMF_TRY(arkamf_coarse_cycle(workspace->coarse, system->work, step,
                                 ARKAMF_COARSE_FLEXIBLE));
  if (effort->coarse_cycles++ == 0 && progress->bounds_error)
    allow_for_growth(progress, step);
  effort->sweeps += arkamf_coarse_sweeps(workspace->coarse);
  effort->work += arkamf_coarse_work(workspace->coarse) + PRODUCT_WORK;
  ARKAMF_TRY(arkamf_multiply(system, step, image));
  arkamf_guard_end(&workspace->guard, system);
  progress->norm = arkamf_norm(system, system->work);
  /* Success is only ever declared on a residual computed from x. The guard's
   * own goes on shrinking below rounding level, and never meets a target of 0.
   */
  const double least = progress->target > 0
                           ? progress->target
                           : DBL_EPSILON * arkamf_norm(system, system->b);
  return progress->norm > least && isfinite(progress->norm)
             ? ARKAMF_SUCCESS
             : arkamf_measure(progress);
}

const ArkamfRoute arkamf_route_coarse = {"coarse corrections",
                                         ARKAMF_ROUTE_COARSE, step};
