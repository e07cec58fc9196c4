#include "parts/part.h"

#include <math.h>

/* Other parts take rows in packs, so they can share a phase of a pass only with
 * a turn that is a multiple of a pack. On lines of at least this length, such a
 * turn is within a sixteenth of their length from the middle. */
enum { LONG_LINE = 8 * ARKAMF_PACK };

ArkamfPart* arkamf_part_reuse(ArkamfSpace* space, ArkamfPart* part,
                              const ArkamfPartOps* ops, size_t bytes) {
  if (part && part->ops == ops) return part;
  part = arkamf_allocate(&space->log, 1, bytes);
  if (part) {
    part->ops = ops;
    part->space = space;
  }
  return part;
}

int arkamf_part_commit(ArkamfPart** part, ArkamfPart* filled, int status) {
  if (status != ARKAMF_SUCCESS) {
    if (filled != *part) arkamf_part_destroy(filled);
    return status;
  }
  if (filled != *part) arkamf_part_destroy(*part);
  for (int slot = 0; slot < ARKAMF_MAX_SLOTS; slot++) filled->gamma[slot] = NAN;
  filled->revision = ++filled->space->revision;
  *part = filled;
  return ARKAMF_SUCCESS;
}

void arkamf_part_destroy(ArkamfPart* part) {
  if (part && part->ops->destroy) part->ops->destroy(part);
  if (part) free(part->outer.entries);
  free(part);
}

int arkamf_part_prepare(ArkamfPart* part, int slot, double gamma) {
  if (part->gamma[slot] == gamma) return ARKAMF_SUCCESS;
  part->gamma[slot] = NAN;
  ARKAMF_TRY(arkamf_agree(part->space, part->ops->factor(part, slot, gamma)));
  part->gamma[slot] = gamma;
  return ARKAMF_SUCCESS;
}

size_t arkamf_slots_bytes(const ArkamfBuffer slots[ARKAMF_MAX_SLOTS]) {
  size_t total = 0;
  for (int slot = 0; slot < ARKAMF_MAX_SLOTS; slot++)
    total += slots[slot].bytes;
  return total;
}

void arkamf_slots_release(ArkamfBuffer slots[ARKAMF_MAX_SLOTS]) {
  for (int slot = 0; slot < ARKAMF_MAX_SLOTS; slot++)
    arkamf_release(&slots[slot]);
}

int arkamf_refuse_pivot(ArkamfLog* log, int axis, size_t point) {
  return ARKAMF_FAIL(log, ARKAMF_SINGULAR,
                     "A line along axis %d is singular or has a tiny pivot at "
                     "its point %zu. Take a smaller step, check the signs of "
                     "its weights, or use a sparse part, which pivots.",
                     axis, point);
}

size_t arkamf_choose_turn(const ArkamfSpace* space, size_t outer, size_t points,
                          size_t inner) {
  if (space->threads != 2 || arkamf_space_is_spread(space) || outer > 1)
    return 0;
  const size_t unit = points >= LONG_LINE ? ARKAMF_PACK : 1;
  return (points / 2 + unit / 2) / unit * unit * inner;
}

void arkamf_part_solve_by_halves(ArkamfPart* part, int slot, double* x,
                                 ArkamfRange range) {
  const ArkamfUpdate none = {0};
  if (!part->turn) {
    part->ops->forward(part, slot, x, range);
    part->ops->backward(part, slot, x, none, range);
    return;
  }
  ArkamfRange near = range;
  ArkamfRange last = range;
  ArkamfRange far = range;
  near.end = last.end = far.begin = part->turn;
  part->ops->forward(part, slot, x, near);
  part->ops->forward(part, slot, x, far);
  near.end = last.begin = part->turn - part->apply_granule;
  part->ops->backward(part, slot, x, none, last);
  part->ops->backward(part, slot, x, none, near);
  part->ops->backward(part, slot, x, none, far);
}
