#include "solver/cycle.h"

#include <math.h>

/* Each rung has its own factors, so the limit bounds the memory. Beyond it, at
 * a stiffness of about 10^7, the rungs move further apart. */
#define MOST_RUNGS 9.0

/* That of trilinear elements. Longer steps would harm the other modes. */
#define LEAST_OVERLAP (1.0 / 9)

/* The rungs s climb from 1 to 1 + reach z, in ratios of at most `ratio`. Each
 * has theta = 2 / (1 + s), and the weight theta (1 + lead (1 - theta)). */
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
 * and these fewer rungs took a fifth less sweeps on phase fields. */
static const Spacing fourth_order = {.reach = 0.5, .ratio = 12, .lead = 0.25};

/* For imaginary z_1 = z_2 a lead of 0 removes the mode too, and 1 gains nothing
 * on any. */
static const Spacing oscillating = {.reach = 2, .ratio = 4, .lead = 0};

/* A mode is removed if one of its factors' eigenvalues is met, so the ladder
 * need not reach beyond the second stiffest part. */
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
      if (part && !part->holds_all)
        norms[i] = part->radius > 0 ? part->radius : part->norm;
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
 * top rung takes a step that is this much longer. */
static double stretch_at_top(const ArkamfOperator* op) {
  if (!arkamf_operator_whole(op) || op->overlap >= 1) return 0;
  return 1 / sqrt(fmax(op->overlap, LEAST_OVERLAP)) - 1;
}

ArkamfCycle arkamf_cycle(const ArkamfSystem* system) {
  const Spacing spacing = spacing_for(system->op);
  const double stretch = stretch_at_top(system->op);
  const double top = 1 + spacing.reach * stiffness(system);
  const double rungs = fmin(ceil(log(top) / log(spacing.ratio)), MOST_RUNGS);
  ArkamfCycle cycle = {.length = (int)rungs + 1, .shifts = {ARKAMF_PLAIN}};
  for (int j = 1; j < cycle.length; j++) {
    const double s = pow(top, j / rungs);
    const double theta = 2 / (1 + s);
    const double weight = theta * (1 + spacing.lead - spacing.lead * theta);
    cycle.shifts[j] =
        (ArkamfShift){.slot = j,
                      .theta = theta,
                      .weight = weight * (1 + stretch * (s - 1) / (top - 1))};
  }
  return cycle;
}
