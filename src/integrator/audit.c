/* Compares the matrix with fi.
 *
 * Input:  the matrix A, and the integrator's own product p(v), which it forms
 * from
 *         a difference quotient of fi.
 * Output: the "gap" |p(v) - A v| / |gamma L v| for a pseudo-random direction v;
 *         and on request, what that gap comes from.
 *
 * The quotient subtracts a slope that the integrator holds. So
 *
 *   p(v) = A v + |v| c + noise,
 *
 * where the offset c is zero if that slope is fi at the integrator's state, and
 * the noise comes from rounding and from the curvature of fi. Sums over
 * directions that add up to zero cancel A:
 *
 *   p(v) + p(-v) = 2 |v| c + noise,
 *   p(v) + p(w) + p(-v - w) = noise, if c = 0.
 *
 * The first shows c, and the second how large a gap the noise explains. */

#include "integrator/audit.h"

#include <float.h>
#include <math.h>

#include "base/noise.h"
#include "integrator/refill.h"
#include "matrix/arrays.h"
#include "matrix/pass.h"

/* A mismatch stops a run, so it must stand this far above the noise, in each of
 * so many trials. */
#define MARGIN 10.0
enum { TRIALS = 4 };
/* The offset c must stand further above it, as it includes the slope's
 * rounding. */
#define SLOPE_MARGIN 30.0
/* An offset that can spoil results is above so many tolerances, and above this
 * share of b. */
#define STALE_TOLERANCES 5.0
#define STALE_SHARE 3e-3
/* The identity in a product rounds about so often. */
#define ROUNDINGS 4.0
/* A gap can only be far if it is at least this share of gamma L v. */
#define FAR_SHARE 0.25
/* A row whose gap is this many times fi's product is far too stiff: Newton's
 * method gives it a third of its update or less. The gap must also be large
 * beside the identity, whose product has the weighted size 1. */
#define FAR_ROW 2.0
#define LARGE_ROW_GAP 2.0

typedef struct {
  ArkamfAudit* audit;
  ArkamfSystem* system;
  N_Vector x;
  double allowed;
  /* The largest of any row and trial, in the integrator's weights. */
  double noise;
} Inquiry;

/* FIRST and OPPOSITE add up to zero, and so do FIRST, SECOND and THIRD. */
typedef enum { FIRST, SECOND, THIRD, OPPOSITE } Direction;

static double larger(double a, double b) {
  return a > b ? a : b;
}

static double direction_value(size_t u, unsigned trial, Direction which) {
  const double first = arkamf_noise(u, 2 * trial + 1);
  if (which == FIRST || which == OPPOSITE)
    return which == FIRST ? first : -first;
  const double second = copysign(arkamf_noise(u, 2 * trial + 2), first);
  return which == SECOND ? second : -first - second;
}

static double* direction_of(const Inquiry* inquiry) {
  return arkamf_array(&inquiry->system->op->space, inquiry->audit->direction,
                      ARKAMF_AS_FIRST);
}

static void set_direction(const Inquiry* inquiry, unsigned trial,
                          Direction which) {
  const double* w = inquiry->system->weights;
  double* v = direction_of(inquiry);
  for (size_t u = 0; u < inquiry->system->op->space.size; u++)
    v[u] = direction_value(u, trial, which) / w[u];
  arkamf_vector_scatter(v, inquiry->audit->direction);
  inquiry->audit->reusable = false;
}

/* x = the integrator's product with the direction. False if fi declines the
 * displaced state, which is no fault of the matrix. */
static bool multiply(const Inquiry* inquiry) {
  const ArkamfAudit* audit = inquiry->audit;
  const int returned =
      audit->quotient
          ? arkamf_quotient(audit->quotient, audit->direction, inquiry->x)
          : audit->product(audit->integrator, audit->direction, inquiry->x);
  const ArkamfSystem* system = inquiry->system;
  arkamf_vector_gather(inquiry->x, system->x);
  for (size_t u = 0; audit->factors && u < system->op->space.size; u++)
    system->x[u] *= audit->factors[u];
  return !arkamf_anywhere(&inquiry->system->op->space, returned != 0);
}

/* work = sum, for the direction; and its norm. */
static int apply(const Inquiry* inquiry, ArkamfSum sum, double* norm) {
  const ArkamfSystem* system = inquiry->system;
  const ArkamfPass pass = {.op = system->op,
                           .work = system->work,
                           .sum = sum,
                           .x = direction_of(inquiry),
                           .measure = true,
                           .weights = system->weights};
  ARKAMF_TRY(arkamf_pass_ascend(&pass, norm));
  *norm = sqrt(*norm);
  return ARKAMF_SUCCESS;
}

/* work = x - A v */
static int find_gap(const Inquiry* inquiry, double* norm) {
  const ArkamfSystem* system = inquiry->system;
  const ArkamfSum gap = {system->x, -system->alpha,
                         system->alpha * system->gamma};
  return apply(inquiry, gap, norm);
}

/* A norm would hide a few rows in which fi has lost its stiffness. So the rows
 * with large gaps vote. In a matrix that is merely old, most of them have a gap
 * below fi's product. */
static bool has_far_rows(const ArkamfSystem* system) {
  double lead = 0;
  for (size_t u = 0; u < system->op->space.size; u++) {
    const double gap = fabs(system->work[u]);
    if (system->weights[u] * gap > LARGE_ROW_GAP)
      lead += gap > FAR_ROW * fabs(system->x[u]) ? 1 : -1;
  }
  return arkamf_reduce(&system->op->space, ARKAMF_REDUCE_SUM, lead) > 0;
}

int arkamf_compare(ArkamfAudit* audit, ArkamfSystem* system, N_Vector x,
                   bool anew, ArkamfComparison* comparison) {
  const Inquiry inquiry = {audit, system, x, 0, 0};
  ArkamfSpace* space = &system->op->space;
  *comparison = (ArkamfComparison){0};
  ARKAMF_TRY(arkamf_clone_once(space, x, &audit->direction));
  if (anew || !audit->reusable) set_direction(&inquiry, 0, FIRST);
  if (!audit->reusable || audit->revision != space->revision)
    ARKAMF_TRY(apply(&inquiry, (ArkamfSum){.scale = 1}, &audit->size));
  audit->reusable = true;
  audit->revision = space->revision;

  if (!multiply(&inquiry)) return ARKAMF_SUCCESS;
  double gap = 0;
  ARKAMF_TRY(find_gap(&inquiry, &gap));
  if (!(gap > 0) || !isfinite(gap)) return ARKAMF_SUCCESS;
  const double size = fabs(system->gamma) * audit->size;
  /* Where gamma L is tiny, the rounding of the identity is all there is. */
  comparison->gap =
      fmax(gap - ROUNDINGS * DBL_EPSILON * sqrt(space->global_size), 0) /
      fmax(size, DBL_MIN);
  comparison->far =
      (gap > FAR_SHARE * size && gap > arkamf_norm(system, system->x)) ||
      (gap > LARGE_ROW_GAP && has_far_rows(system));
  return ARKAMF_SUCCESS;
}

/* work = keep work + (p(v) + p(-v)) / |v| times scale. False as for multiply.
 */
static bool add_opposites(const Inquiry* inquiry, unsigned trial, double keep,
                          double scale) {
  const ArkamfSystem* system = inquiry->system;
  for (int side = 0; side < 2; side++) {
    set_direction(inquiry, trial, side ? OPPOSITE : FIRST);
    if (!multiply(inquiry)) return false;
    const bool adds = side || keep != 0;
    arkamf_combine(
        &system->op->space, scale / arkamf_norm(system, direction_of(inquiry)),
        system->x, adds, adds ? system->work : system->x, system->work);
  }
  return true;
}

static void look_for_offset(const Inquiry* inquiry, double state_size,
                            ArkamfFinding* finding) {
  const ArkamfSystem* system = inquiry->system;
  /* With this scale, the sums are in tolerances of the stage. */
  const double scale = sqrt(system->op->space.global_size) / 2;
  if (!add_opposites(inquiry, 0, 0, scale)) return;
  const double offset = arkamf_norm(system, system->work);
  if (!add_opposites(inquiry, 1, 1, -scale)) return;
  const double size = arkamf_norm(system, system->b);
  const double rounding =
      DBL_EPSILON *
      ((1 + arkamf_stiffness(system)) * (state_size + scale) + size);
  finding->other_slope =
      offset > SLOPE_MARGIN * (arkamf_norm(system, system->work) + rounding);
  finding->stale_slope = finding->other_slope &&
                         offset > 2 * STALE_TOLERANCES * scale &&
                         offset > STALE_SHARE * size;
}

/* Leaves the last direction's product in x. False as for multiply. */
static bool measure_noise(Inquiry* inquiry, unsigned trial) {
  const ArkamfSystem* system = inquiry->system;
  const ArkamfSpace* space = &system->op->space;
  const double* w = system->weights;
  double* sum = system->work;
  for (Direction which = FIRST; which <= THIRD; which++) {
    set_direction(inquiry, trial, which);
    if (!multiply(inquiry)) return false;
    const bool adds = which != FIRST;
    arkamf_combine(space, 1, system->x, adds, adds ? sum : system->x, sum);
  }
  double noise = 0;
  for (size_t u = 0; u < space->size; u++)
    noise =
        larger(w[u] * (fabs(sum[u]) + DBL_EPSILON * fabs(system->b[u])), noise);
  noise =
      arkamf_reduce(space, ARKAMF_REDUCE_MAX, noise + ROUNDINGS * DBL_EPSILON);
  inquiry->noise = larger(noise, inquiry->noise);
  return true;
}

/* Returns by how much this rank's worst row exceeds what is allowed. */
static double find_worst_row(const Inquiry* inquiry, ArkamfFinding* finding) {
  const ArkamfSystem* system = inquiry->system;
  const double* v = direction_of(inquiry);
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

int arkamf_audit(ArkamfAudit* audit, ArkamfSystem* system, N_Vector x,
                 double allowed, double state_size, ArkamfFinding* finding) {
  const ArkamfSpace* space = &system->op->space;
  Inquiry inquiry = {audit, system, x, allowed, 0};
  *finding = (ArkamfFinding){0};
  look_for_offset(&inquiry, state_size, finding);
  for (unsigned trial = 0; trial < TRIALS; trial++) {
    if (!measure_noise(&inquiry, trial)) break;
    double gap = 0;
    ARKAMF_TRY(find_gap(&inquiry, &gap));
    const double own = find_worst_row(&inquiry, finding);
    const double worst = arkamf_reduce(space, ARKAMF_REDUCE_MAX, own);
    if (worst <= MARGIN * inquiry.noise) break;
    /* Only the rank that has the worst row names it. */
    finding->mismatch = trial == TRIALS - 1 && own == worst;
  }
  return ARKAMF_SUCCESS;
}
