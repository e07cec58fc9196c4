#include "solver/cycle.h"

#include <math.h>

/* Each rung has its own factors, so the limit bounds the memory. Beyond it, at
 * a stiffness of about 10^7, the rungs move further apart. */
#define RUNG_RATIO 6.0
#define MOST_RUNGS 9.0

/* That of trilinear elements. Longer steps would harm the other modes. */
#define LEAST_OVERLAP (1.0 / 9)

/* A mode is removed if one of its factors' eigenvalues is met, so the ladder
 * need not reach beyond the second stiffest part. */
static double stiffness(const ArkamfSystem* system) {
  const ArkamfOperator* op = system->op;
  double largest = 0;
  double second = 0;
  for (int index = 0; index <= op->part_count; index++) {
    const ArkamfPart* part =
        index < op->part_count ? op->parts[index] : op->rest;
    if (!part || part->holds_all) continue;
    const double norm =
        arkamf_reduce(&op->space, ARKAMF_REDUCE_MAX, part->norm);
    second = fmax(second, fmin(largest, norm));
    largest = fmax(largest, norm);
  }
  return fabs(system->gamma) * second;
}

/* The weight theta (2 - theta) removes a mode with z_1 = z_2 = 1 / theta if L
 * is the sum of its parts. A fourth-order operator is twice that sum there, and
 * takes theta, as in Conte and Dames's iteration. Elements fall short of it on
 * the roughest modes, so the rungs near the top take longer steps. */
static double weight_of(const ArkamfOperator* op, double theta, double height) {
  if (arkamf_operator_is_fourth_order(op)) return theta;
  const double weight = theta * (2 - theta);
  if (!arkamf_operator_whole(op) || op->overlap >= 1) return weight;
  const double at_top = 1 / sqrt(fmax(op->overlap, LEAST_OVERLAP));
  return weight * (1 + (at_top - 1) * height);
}

/* With theta = 2 / (1 + s), two factors multiply a mode's error by the product
 * of (1 + 2 z_r - s) / (1 + 2 z_r + s), as in Peaceman and Rachford's
 * iteration. Three factors do best with half the theta, so their ladder is
 * twice as long. */
ArkamfCycle arkamf_cycle(const ArkamfSystem* system) {
  const double top =
      1 + (system->op->part_count > 2 ? 4 : 2) * stiffness(system);
  const double rungs = fmin(ceil(log(top) / log(RUNG_RATIO)), MOST_RUNGS);
  ArkamfCycle cycle = {.length = (int)rungs + 1, .shifts = {ARKAMF_PLAIN}};
  for (int j = 1; j < cycle.length; j++) {
    const double s = pow(top, j / rungs);
    const double theta = 2 / (1 + s);
    cycle.shifts[j] = (ArkamfShift){
        .slot = j,
        .theta = theta,
        .weight = weight_of(system->op, theta, (s - 1) / (top - 1))};
  }
  return cycle;
}
