#include "solver/progress.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/noise.h"

/* A residual within so many roundings of each term counts as zero. */
#define ROUNDINGS 4.0
/* The rounding level follows x, which changes little once it is near. So it is
 * estimated again only for a residual within this factor of it. Factors and
 * parts have roundings of their own, which the same factor covers. */
#define NEAR_LEVEL 100.0
/* Relative to b. A higher level comes from an x that has blown up. */
#define HIGHEST_LEVEL 1e-3

enum { DEFAULT_MOST_SWEEPS = 500 };

ArkamfProgress arkamf_progress(ArkamfSystem* system, ArkamfWorkspace* workspace,
                               const ArkamfMethod* method, double target) {
  return (ArkamfProgress){.system = system,
                          .workspace = workspace,
                          .target = target,
                          .most_sweeps = method->most_sweeps
                                             ? method->most_sweeps
                                             : DEFAULT_MOST_SWEEPS,
                          .repeatable = method->repeatable,
                          .norm = INFINITY,
                          .before = INFINITY};
}

int arkamf_measure(ArkamfProgress* progress) {
  ArkamfSystem* system = progress->system;
  if (progress->standing == ARKAMF_AT_ZERO) {
    const ArkamfSpace* space = &system->op->space;
    memset(system->x, 0, space->size * sizeof(double));
    arkamf_combine(space, 1, system->b, 0, system->b, system->work);
    progress->norm = arkamf_norm(system, system->b);
    progress->standing = ARKAMF_AT_RESIDUAL;
    if (isfinite(progress->norm)) return ARKAMF_SUCCESS;
  }
  progress->standing = ARKAMF_AT_RESIDUAL;
  return arkamf_residual(system, &progress->norm);
}

int arkamf_begin_step(ArkamfProgress* progress) {
  if (progress->standing != ARKAMF_AT_RESIDUAL)
    ARKAMF_TRY(arkamf_measure(progress));
  progress->before = progress->norm;
  return ARKAMF_SUCCESS;
}

void arkamf_start_again(ArkamfProgress* progress) {
  progress->standing = ARKAMF_AT_ZERO;
  progress->norm = progress->before = INFINITY;
  progress->moved = 0;
  arkamf_guard_restart(&progress->workspace->guard);
}

int arkamf_respect_rounding(ArkamfProgress* progress, bool stuck,
                            double* level) {
  if (!stuck && progress->norm > NEAR_LEVEL * *level) return ARKAMF_SUCCESS;
  ArkamfSystem* system = progress->system;
  ArkamfSpace* space = &system->op->space;
  ARKAMF_TRY(arkamf_space_vector(space, &progress->workspace->rounding));
  double* rounding = progress->workspace->rounding;
  for (size_t u = 0; u < space->size; u++)
    rounding[u] = system->x[u] * arkamf_noise(u, 0);
  ARKAMF_TRY(arkamf_multiply(system, rounding, system->work));
  const double size = arkamf_norm(system, system->b);
  *level = ROUNDINGS * DBL_EPSILON * (arkamf_norm(system, system->work) + size);
  ARKAMF_TRY(arkamf_measure(progress));
  if (progress->norm <=
      fmin(*level * (stuck ? NEAR_LEVEL : 1), HIGHEST_LEVEL * size))
    progress->target = fmax(progress->target, progress->norm);
  return ARKAMF_SUCCESS;
}

void arkamf_respect_factors(ArkamfProgress* progress) {
  const ArkamfSystem* system = progress->system;
  const double level = NEAR_LEVEL * DBL_EPSILON * fabs(system->alpha) *
                       (1 + arkamf_stiffness(system)) *
                       arkamf_norm(system, system->x);
  if (progress->norm <=
      fmin(level, HIGHEST_LEVEL * arkamf_norm(system, system->b)))
    progress->target = fmax(progress->target, progress->norm);
}

size_t arkamf_workspace_bytes(const ArkamfWorkspace* workspace, size_t size) {
  const size_t vectors =
      arkamf_guard_vectors(&workspace->guard) + (workspace->rounding != NULL);
  return vectors * size * sizeof(double) + workspace->gradients.masses.bytes +
         arkamf_coarse_bytes(workspace->coarse) +
         arkamf_direct_bytes(&workspace->direct);
}

void arkamf_workspace_release(ArkamfWorkspace* workspace) {
  arkamf_guard_release(&workspace->guard);
  arkamf_coarse_free(workspace->coarse);
  arkamf_direct_release(&workspace->direct);
  arkamf_release(&workspace->gradients.masses);
  free(workspace->rounding);
}
