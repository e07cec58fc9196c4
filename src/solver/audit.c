/* One direction settles most audits. If the gap along it is not negligible, two
 * more are taken such that the three add up to zero. The sum of their products
 * is then pure noise, from rounding and from the curvature of fi. */

#include "solver/audit.h"

#include <float.h>
#include <math.h>

#include "base/noise.h"

/* A mismatch must stand this far above the noise, in every one of the trials.
 */
#define MARGIN 10.0
enum { TRIALS = 4 };

/* Of the allowed fraction: a gap this small in the 2-norm needs no closer look.
 */
#define NEGLIGIBLE 1e-3

typedef struct {
  ArkamfAudit* audit;
  ArkamfSystem* system;
  N_Vector x;
  double allowed;
  double
      noise; /* the largest of any row and trial, in the integrator's weights */
} Inquiry;

static double larger(double a, double b) {
  return a > b ? a : b;
}

static double direction_value(size_t u, unsigned trial, int which) {
  const double first = arkamf_noise(u, 2 * trial + 1);
  if (which == 0) return first;
  const double second = copysign(arkamf_noise(u, 2 * trial + 2), first);
  return which == 1 ? second : -first - second;
}

/* x = the integrator's product with a direction. False if fi declines the
 * perturbed state, which is no fault of the matrix. */
static bool multiply(const Inquiry* inquiry, unsigned trial, int which) {
  const ArkamfAudit* audit = inquiry->audit;
  const ArkamfSpace* space = &inquiry->system->op->space;
  const double* w = inquiry->system->weights;
  double* v = N_VGetArrayPointer(audit->direction);
  for (size_t u = 0; u < space->size; u++)
    v[u] = direction_value(u, trial, which) / w[u];
  const int returned =
      audit->product(audit->integrator, audit->direction, inquiry->x);
  return arkamf_reduce(space, ARKAMF_REDUCE_MAX, returned != 0) == 0;
}

/* work = x - A v */
static int find_gap(const Inquiry* inquiry) {
  const ArkamfSystem* system = inquiry->system;
  const ArkamfSum gap = {system->x, -system->alpha,
                         system->alpha * system->gamma};
  return arkamf_operator_apply(system->op, gap,
                               N_VGetArrayPointer(inquiry->audit->direction),
                               system->work);
}

static double squares(const ArkamfSystem* system, const double* v) {
  return arkamf_dot(&system->op->space, system->weights, v, v);
}

static bool gap_is_negligible(const Inquiry* inquiry) {
  const ArkamfSystem* system = inquiry->system;
  const double gap = arkamf_norm(system, system->work);
  arkamf_combine(&system->op->space, 1,
                 N_VGetArrayPointer(inquiry->audit->direction), -1, system->x,
                 system->work);
  return gap <=
         NEGLIGIBLE * inquiry->allowed * arkamf_norm(system, system->work);
}

/* Leaves the last direction's product in x. False as for multiply. */
static bool measure_noise(Inquiry* inquiry, unsigned trial,
                          ArkamfFinding* finding) {
  const ArkamfSystem* system = inquiry->system;
  const ArkamfSpace* space = &system->op->space;
  const double* w = system->weights;
  double* sum = system->work;
  for (int which = 0; which < 3; which++) {
    if (!multiply(inquiry, trial, which)) return false;
    arkamf_combine(space, 1, system->x, which > 0, which > 0 ? sum : system->x,
                   sum);
  }
  double noise = 0;
  for (size_t u = 0; u < space->size; u++)
    noise =
        larger(w[u] * (fabs(sum[u]) + DBL_EPSILON * fabs(system->b[u])), noise);
  noise = arkamf_reduce(space, ARKAMF_REDUCE_MAX, noise + 4 * DBL_EPSILON);
  inquiry->noise = larger(noise, inquiry->noise);
  /* Noise of ten times the tolerance and a hundredth of b is no rounding. */
  const double size = squares(system, sum);
  finding->stale_slope = size > 100 * space->global_size &&
                         size > 1e-4 * squares(system, system->b);
  return true;
}

/* Returns by how much this rank's worst row exceeds what is allowed. */
static double find_worst_row(const Inquiry* inquiry, ArkamfFinding* finding) {
  const ArkamfSystem* system = inquiry->system;
  const double* v = N_VGetArrayPointer(inquiry->audit->direction);
  double worst = 0;
  for (size_t u = 0; u < system->op->space.size; u++) {
    const double change = v[u] - system->x[u];
    const double gap = system->work[u];
    const double excess =
        system->weights[u] * (fabs(gap) - inquiry->allowed * fabs(change));
    if (!(excess > worst) || !isfinite(excess)) continue;
    worst = excess;
    finding->row = u;
    finding->integrator = change / v[u];
    finding->matrix = (change + gap) / v[u];
  }
  return worst;
}

/* The gap along the first direction; *found is false as for multiply. */
static int find_first_gap(const Inquiry* inquiry, bool* found) {
  ArkamfAudit* audit = inquiry->audit;
  ArkamfSpace* space = &inquiry->system->op->space;
  if (!audit->direction) audit->direction = N_VClone(inquiry->x);
  ARKAMF_TRY(arkamf_agree(
      space, audit->direction ? ARKAMF_SUCCESS
                              : ARKAMF_OUT_OF_MEMORY(&space->log, "a vector")));
  *found = multiply(inquiry, 0, 0);
  return *found ? find_gap(inquiry) : ARKAMF_SUCCESS;
}

int arkamf_audit_roughly(ArkamfAudit* audit, ArkamfSystem* system, N_Vector x,
                         bool* far) {
  const Inquiry inquiry = {audit, system, x, 0, 0};
  ARKAMF_TRY(find_first_gap(&inquiry, far));
  *far = *far && squares(system, system->work) > squares(system, system->x);
  return ARKAMF_SUCCESS;
}

int arkamf_audit(ArkamfAudit* audit, ArkamfSystem* system, N_Vector x,
                 double allowed, ArkamfFinding* finding) {
  const ArkamfSpace* space = &system->op->space;
  Inquiry inquiry = {audit, system, x, allowed, 0};
  bool found = false;
  ARKAMF_TRY(find_first_gap(&inquiry, &found));
  if (!found || gap_is_negligible(&inquiry)) return ARKAMF_SUCCESS;
  for (unsigned trial = 0; trial < TRIALS; trial++) {
    if (!measure_noise(&inquiry, trial, finding)) break;
    ARKAMF_TRY(find_gap(&inquiry));
    const double own = find_worst_row(&inquiry, finding);
    const double worst = arkamf_reduce(space, ARKAMF_REDUCE_MAX, own);
    if (worst <= MARGIN * inquiry.noise) break;
    /* Only the rank that has the worst row names it. */
    finding->mismatch = trial == TRIALS - 1 && own == worst;
  }
  return ARKAMF_SUCCESS;
}
