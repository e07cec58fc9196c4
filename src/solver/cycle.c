#include "solver/cycle.h"

#include <math.h>

/* Each rung has its own factors, so the limit bounds the memory. Beyond it, at
 * a stiffness of about 10^7, the rungs move further apart. */
#define RUNG_RATIO 6.0
#define MOST_RUNGS 9.0

/* A mode is removed if one of its factors' eigenvalues is met, so the ladder
 * need not reach beyond the second stiffest part. */
static double stiffness(const ArkamfSystem* system) {
  const ArkamfOperator* op = system->op;
  double largest = 0;
  double second = 0;
  for (int index = 0; index <= op->part_count; index++) {
    const ArkamfPart* part =
        index < op->part_count ? op->parts[index] : op->rest;
    if (!part) continue;
    const double norm =
        arkamf_reduce(&op->space, ARKAMF_REDUCE_MAX, part->norm);
    second = fmax(second, fmin(largest, norm));
    largest = fmax(largest, norm);
  }
  return fabs(system->gamma) * second;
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
  for (int j = 1; j < cycle.length; j++)
    cycle.shifts[j] =
        (ArkamfShift){.slot = j, .theta = 2 / (1 + pow(top, j / rungs))};
  return cycle;
}
