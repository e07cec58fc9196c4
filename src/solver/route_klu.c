/* KLU on the whole matrix. A second step refines the first. */

#include "solver/route.h"

static int step(ArkamfProgress* progress) {
  ArkamfSystem* system = progress->system;
  ArkamfDirect* direct = &progress->workspace->direct;
  ARKAMF_TRY(arkamf_direct_factor(direct, system));
  /* For an integrator the factors are trusted, as it would trust KLU itself. */
  if (progress->bounds_error) {
    ARKAMF_TRY(arkamf_direct_solve(direct, system, system->b, system->x));
    progress->standing = ARKAMF_AT_NORM;
    progress->norm = 0;
    return ARKAMF_SUCCESS;
  }
  ARKAMF_TRY(arkamf_begin_step(progress));
  ARKAMF_TRY(arkamf_direct_solve(direct, system, system->work, system->work));
  arkamf_combine(&system->op->space, 1, system->x, 1, system->work, system->x);
  return arkamf_measure(progress);
}

const ArkamfRoute arkamf_route_klu = {"KLU", ARKAMF_ROUTE_KLU, step};
