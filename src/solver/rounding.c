/* The rounding level of a residual.
 *
 * Input:  a solve whose steps have stopped gaining.
 * Output: its target, raised to its residual if that is all rounding.
 *
 * Rounding x to doubles changes each entry by up to eps times itself. So with
 * pseudo-random factors n of size 1, no x has a residual much below
 *
 *   level = eps (|A (n .* x)| + |b|).
 *
 * KLU's factors mix all entries, so its level is eps |A| |x|. */

#include "solver/rounding.h"

#include <float.h>
#include <math.h>

#include "base/noise.h"

/* A row's product rounds about once for each of its few terms. */
#define ROUNDINGS 4.0
/* Factors and parts have roundings of their own, which this factor covers. It
 * also saves work: x changes little near the end, so the level is estimated
 * again only for a residual within this factor of it. */
#define NEAR_LEVEL 100.0
/* An x that has diverged has a high level too, and must not pass for solved. So
 * the residual must also be below this share of b. */
#define HIGHEST_LEVEL 1e-3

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
