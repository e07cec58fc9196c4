#include "parts/border.h"

#include <string.h>

/* Entries to start with, so that small borders take one allocation. */
enum { FIRST_ROOM = 256 };

int arkamf_outer_add(ArkamfLog* log, ArkamfOuter* outer,
                     ArkamfOuterEntry entry) {
  if (outer->count == outer->room) {
    const size_t room = outer->room + outer->room / 2 + FIRST_ROOM;
    ArkamfOuterEntry* grown = arkamf_allocate(log, room, sizeof entry);
    if (!grown) return ARKAMF_MEM_FAIL;
    if (outer->count)
      memcpy(grown, outer->entries, outer->count * sizeof entry);
    free(outer->entries);
    outer->entries = grown;
    outer->room = room;
  }
  outer->entries[outer->count++] = entry;
  return ARKAMF_SUCCESS;
}

size_t arkamf_border_find(const ArkamfBorder* border, size_t row) {
  size_t low = 0;
  for (size_t high = border->outer.count; low < high;) {
    const size_t middle = low + (high - low) / 2;
    if (border->outer.entries[middle].row < row)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

void arkamf_border_apply(const ArkamfBorder* border, double scale, double* y) {
  const ArkamfOuterEntry* entries = border->outer.entries;
  for (size_t k = 0; k < border->outer.count; k++)
    y[entries[k].row] +=
        scale * entries[k].value * border->at_ghosts[entries[k].ghost];
}

size_t arkamf_border_bytes(const ArkamfBorder* border) {
  return border->bytes + border->outer.room * sizeof(ArkamfOuterEntry);
}

void arkamf_border_release(ArkamfBorder* border) {
  free(border->outer.entries);
  free(border->tip);
  free(border->at_ghosts);
  free(border->peers);
  *border = (ArkamfBorder){0};
}

int arkamf_border_link(ArkamfSpace* space, ArkamfBorder* border, int status) {
  ARKAMF_TRY(arkamf_agree(space, status));
  return arkamf_space_is_spread(space)
             ? space->distribution.ops->link(space, border)
             : ARKAMF_SUCCESS;
}

void arkamf_border_trade(const ArkamfSpace* space, const ArkamfBorder* border) {
  const ArkamfDistribution* ranks = &space->distribution;
  if (border->peers) ranks->ops->trade(ranks->data, border, ARKAMF_TO_GHOSTS);
}

void arkamf_border_fetch(const ArkamfSpace* space, const ArkamfBorder* border,
                         const double* x) {
  for (size_t k = 0; k < border->tips; k++)
    border->at_tips[k] = x[border->tip[k]];
  arkamf_border_trade(space, border);
}

void arkamf_border_return(const ArkamfSpace* space, const ArkamfBorder* border,
                          double* x) {
  const ArkamfDistribution* ranks = &space->distribution;
  if (border->peers) ranks->ops->trade(ranks->data, border, ARKAMF_TO_TIPS);
  for (size_t k = 0; k < border->tips; k++)
    x[border->tip[k]] += border->at_tips[k];
}
