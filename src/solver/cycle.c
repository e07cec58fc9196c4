/* Chooses the shifts of a cycle.
 *
 * Input:  the norms of the parts of L, and gamma.
 * Output: the shifts theta_j and weights of the cycle's sweeps (see system.c).
 *
 * A sweep with the shift theta removes the error in modes for which an
 * eigenvalue z of some -gamma L_r is near 1 / theta. So shifts in a geometric
 * series cover all modes. If z is at most Z, sweep j of n has
 *
 *   s_j = (1 + reach Z)^(j / n),
 *   theta_j = 2 / (1 + s_j),
 *   weight_j = theta_j (1 + lead (1 - theta_j)),
 *
 * and sweep 0 is the plain correction. n is the least count for which
 * s_(j+1) / s_j is at most `ratio`. */

#include "solver/cycle.h"

#include <math.h>

/* Each shift has its own factors, so the limit bounds the memory. Beyond it, at
 * a stiffness of about 10^7, the shifts move further apart. */
#define MOST_SHIFTS 9.0

/* The overlap is the share of the sum of the lines that L has on the roughest
 * mode. This is that of trilinear elements; to allow for less would take steps
 * that harm the other modes. */
#define LEAST_OVERLAP (1.0 / 9)

/* The constants of the formulas above. */
typedef struct {
  double reach, ratio, lead;
} Spacing;

/* Two factors multiply a mode's error by the product of
 * (1 + 2 z_r - s) / (1 + 2 z_r + s), as in Peaceman and Rachford's iteration.
 */
static const Spacing second_order = {.reach = 2, .ratio = 6, .lead = 1};

/* Where z_1 = z_2, the square of a Laplacian is twice the sum of its lines, and
 * a lead of 0 removes the mode, as in Conte and Dames's iteration. Second-order
 * terms ask for a little more. Such a spectrum is twice as many decades wide,
 * and these fewer shifts took a fifth less sweeps on phase fields. */
static const Spacing fourth_order = {.reach = 0.5, .ratio = 12, .lead = 0.25};

/* For imaginary z_1 = z_2 a lead of 0 removes the mode too, and 1 gains nothing
 * on any. */
static const Spacing oscillating = {.reach = 2, .ratio = 4, .lead = 0};

/* A mode is removed if one of its factors' eigenvalues is met, so Z need not
 * reach beyond the second stiffest part. */
static double stiffness(const ArkamfSystem* system) {
  enum { AT_ONCE = 8 }; /* parts, in one reduction over the ranks */
  const ArkamfOperator* op = system->op;
  double largest = 0;
  double second = 0;
  for (int first = 0; first <= op->part_count; first += AT_ONCE) {
    double norms[AT_ONCE] = {0};
    for (int i = 0; i < AT_ONCE && first + i <= op->part_count; i++) {
      const ArkamfPart* part =
          first + i < op->part_count ? op->parts[first + i] : op->rest;
      if (part && !part->holds_all) norms[i] = arkamf_part_radius(part);
    }
    arkamf_reduce_all(&op->space, ARKAMF_REDUCE_MAX, norms, AT_ONCE);
    for (int i = 0; i < AT_ONCE; i++) {
      second = fmax(second, fmin(largest, norms[i]));
      largest = fmax(largest, norms[i]);
    }
  }
  return fabs(system->gamma) * second;
}

static Spacing spacing_for(const ArkamfOperator* op) {
  Spacing spacing =
      arkamf_operator_is_fourth_order(op) ? fourth_order : second_order;
  if (arkamf_operator_oscillates(op)) spacing = oscillating;
  /* Three factors do best with half the theta. */
  if (op->part_count > 2) spacing.reach *= 2;
  return spacing;
}

/* Elements fall short of the sum of their lines on the roughest modes, so the
 * last sweep takes a step that is this much longer. */
static double last_stretch(const ArkamfOperator* op) {
  if (!arkamf_operator_whole(op) || op->overlap >= 1) return 0;
  return 1 / sqrt(fmax(op->overlap, LEAST_OVERLAP)) - 1;
}

ArkamfCycle arkamf_cycle(const ArkamfSystem* system) {
  const Spacing spacing = spacing_for(system->op);
  const double stretch = last_stretch(system->op);
  const double top = 1 + spacing.reach * stiffness(system);
  const double count = fmin(ceil(log(top) / log(spacing.ratio)), MOST_SHIFTS);
  ArkamfCycle cycle = {.length = (int)count + 1, .shifts = {ARKAMF_PLAIN}};
  for (int j = 1; j < cycle.length; j++) {
    const double s = pow(top, j / count);
    const double theta = 2 / (1 + s);
    const double weight = theta * (1 + spacing.lead - spacing.lead * theta);
    cycle.shifts[j] =
        (ArkamfShift){.slot = j,
                      .theta = theta,
                      .weight = weight * (1 + stretch * (s - 1) / (top - 1))};
  }
  return cycle;
}
