#include "solver/progress.h"

#include <math.h>
#include <string.h>

/* Far more than any route needs where it works at all. */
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
