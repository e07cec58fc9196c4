#include "solver/cycle.h"

#include <math.h>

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

ArkamfCycle arkamf_cycle(const ArkamfSystem* system) {
  const double range = 1 + 2 * stiffness(system);
  const double steps = ceil(log(range) / log(5));
  ArkamfCycle cycle = {.length = (int)fmin(steps + 1, ARKAMF_MAX_SLOTS)};
  for (int j = 0; j < cycle.length; j++)
    cycle.shifts[j] = (ArkamfShift){
        .slot = j, .theta = 2 / (1 + pow(range, j / (cycle.length - 0.5)))};
  return cycle;
}
