#include "parts/part.h"

#include <math.h>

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
  free(part);
}

int arkamf_part_prepare(ArkamfPart* part, int slot, double gamma) {
  if (part->gamma[slot] == gamma) return ARKAMF_SUCCESS;
  part->gamma[slot] = NAN;
  ARKAMF_TRY(arkamf_agree(part->space, part->ops->factor(part, slot, gamma)));
  part->gamma[slot] = gamma;
  return ARKAMF_SUCCESS;
}
