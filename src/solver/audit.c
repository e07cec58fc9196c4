/* Each trial takes three directions that add up to zero. The sum of their
 * products is then pure noise, from rounding and from the curvature of fi. */

#include "solver/audit.h"

#include <float.h>
#include <math.h>

#include "base/noise.h"

/* A mismatch must stand this far above the noise, in every one of the trials.
 */
#define MARGIN 10.0
enum { TRIALS = 4 };

typedef struct {
  double noise,
      excess; /* the largest of any row, in the integrator's weights */
  ArkamfFinding finding;
} Trial;

static double direction_value(size_t u, unsigned trial, int which) {
  const double first = arkamf_noise(u, 2 * trial + 1);
  const double second = copysign(arkamf_noise(u, 2 * trial + 2), first);
  return which == 0 ? first : which == 1 ? second : -first - second;
}

/* Leaves the last direction's product in x, and the sum of all in work. False
 * if fi declines a perturbed state, which is no fault of the matrix. */
static bool multiply(ArkamfAudit* audit, ArkamfSystem* system, N_Vector x,
                     unsigned trial) {
  const ArkamfSpace* space = &system->op->space;
  double* v = N_VGetArrayPointer(audit->direction);
  for (int which = 0; which < 3; which++) {
    for (size_t u = 0; u < space->size; u++)
      v[u] = direction_value(u, trial, which) / system->weights[u];
    const int returned = audit->product(audit->integrator, audit->direction, x);
    if (arkamf_reduce(space, ARKAMF_REDUCE_MAX, returned != 0) > 0)
      return false;
    arkamf_combine(space, 1, system->x, which > 0,
                   which > 0 ? system->work : system->x, system->work);
  }
  return true;
}

static int compare(const ArkamfAudit* audit, ArkamfSystem* system,
                   double allowed, Trial* trial) {
  const ArkamfSpace* space = &system->op->space;
  const double* v = N_VGetArrayPointer(audit->direction);
  const double* w = system->weights;
  const double* product = system->x;
  double* gap = system->work;
  double largest_b = 0;
  for (size_t u = 0; u < space->size; u++) {
    trial->noise = fmax(trial->noise, fabs(w[u] * gap[u]));
    largest_b = fmax(largest_b, fabs(w[u] * system->b[u]));
  }
  /* Noise of ten times the tolerance and a hundredth of b is no rounding. */
  const double squares = arkamf_dot(space, w, gap, gap);
  trial->finding.stale_slope =
      squares > 100 * space->global_size &&
      squares > 1e-4 * arkamf_dot(space, w, system->b, system->b);
  trial->noise = arkamf_reduce(space, ARKAMF_REDUCE_MAX,
                               trial->noise + DBL_EPSILON * (4 + largest_b));

  const ArkamfSum less_matrix = {product, -system->alpha,
                                 system->alpha * system->gamma};
  ARKAMF_TRY(arkamf_operator_apply(system->op, less_matrix, v, gap));
  trial->excess = 0;
  for (size_t u = 0; u < space->size; u++) {
    const double excess =
        w[u] * (fabs(gap[u]) - allowed * fabs(v[u] - product[u]));
    if (!(excess > trial->excess) || !isfinite(excess)) continue;
    trial->excess = excess;
    trial->finding.row = u;
    trial->finding.integrator = (v[u] - product[u]) / v[u];
    trial->finding.matrix = trial->finding.integrator + gap[u] / v[u];
  }
  return ARKAMF_SUCCESS;
}

int arkamf_audit(ArkamfAudit* audit, ArkamfSystem* system, N_Vector x,
                 double allowed, ArkamfFinding* finding) {
  ArkamfSpace* space = &system->op->space;
  if (!audit->direction) audit->direction = N_VClone(x);
  ARKAMF_TRY(arkamf_agree(
      space, audit->direction ? ARKAMF_SUCCESS
                              : ARKAMF_OUT_OF_MEMORY(&space->log, "a vector")));
  Trial trial = {0};
  double excess = 0;
  bool suspect = true;
  for (unsigned number = 0; number < TRIALS && suspect; number++) {
    if (!multiply(audit, system, x, number)) return ARKAMF_SUCCESS;
    ARKAMF_TRY(compare(audit, system, allowed, &trial));
    excess = arkamf_reduce(space, ARKAMF_REDUCE_MAX, trial.excess);
    suspect = excess > MARGIN * trial.noise;
  }
  *finding = trial.finding;
  /* Only the rank that has the worst row names it. */
  finding->mismatch = suspect && trial.excess == excess;
  return ARKAMF_SUCCESS;
}
