/* A walk over the unknowns of a grid that says where each entry lies. */

#ifndef ARKAMF_DISCOVER_WALK_H
#define ARKAMF_DISCOVER_WALK_H

#include "discover/layout.h"

/* Where an entry lies, if not along axis 0, 1 or 2. */
enum { ARKAMF_AT_POINT = ARKAMF_MAX_AXES, ARKAMF_IN_REST };

/* An axis or the species. index is where the walk stands along it, and piece is
 * the axis's number or ARKAMF_AT_POINT. */
typedef struct {
  ptrdiff_t stride, points, ghosts, index;
  int piece;
} ArkamfWalkDimension;

/* The dimensions of more than one point, by ascending stride. */
typedef struct {
  int count;
  ArkamfWalkDimension dimension[ARKAMF_MAX_AXES + 1];
  const ArkamfMask* mask; /* if set, it gives the axes' neighbours */
  size_t unknown;
} ArkamfWalk;

typedef struct {
  int piece;
  int step;   /* along an axis: the neighbour; at the point: its species */
  bool wraps; /* it passes a periodic end */
} ArkamfPlace;

static inline void arkamf_walk_add(ArkamfWalk* walk, size_t stride,
                                   size_t points, int piece) {
  if (points < 2) return;
  int d = walk->count++;
  for (; d > 0 && walk->dimension[d - 1].stride > (ptrdiff_t)stride; d--)
    walk->dimension[d] = walk->dimension[d - 1];
  walk->dimension[d].stride = (ptrdiff_t)stride;
  walk->dimension[d].points = (ptrdiff_t)points;
  walk->dimension[d].piece = piece;
}

/* A walk that stands at unknown 0. */
static inline ArkamfWalk arkamf_walk_start(const ArkamfGrid* grid) {
  ArkamfWalk walk = {.mask = grid->view_of};
  for (int a = 0; a < grid->axes; a++)
    arkamf_walk_add(&walk, grid->stride[a], grid->points[a], a);
  arkamf_walk_add(&walk, grid->species_stride, grid->species, ARKAMF_AT_POINT);
  return walk;
}

static inline void arkamf_walk_go_to(ArkamfWalk* walk, size_t unknown) {
  walk->unknown = unknown;
  for (int d = 0; d < walk->count; d++)
    walk->dimension[d].index = (ptrdiff_t)unknown / walk->dimension[d].stride %
                               walk->dimension[d].points;
}

static inline void arkamf_walk_advance(ArkamfWalk* walk) {
  if (walk->mask) {
    arkamf_walk_go_to(walk, walk->unknown + 1);
    return;
  }
  for (int d = 0; d < walk->count; d++) {
    if (++walk->dimension[d].index < walk->dimension[d].points) return;
    walk->dimension[d].index = 0;
  }
}

/* The place of the entry in column row + offset, where offset is not 0. */
static inline ArkamfPlace arkamf_walk_place(const ArkamfWalk* walk,
                                            ptrdiff_t offset) {
  const ArkamfPlace rest = {.piece = ARKAMF_IN_REST};
  for (int a = 0; walk->mask && a < walk->mask->axes; a++)
    if (walk->mask->neighbour[a][offset > 0][walk->unknown] ==
        walk->unknown + (size_t)offset)
      return (ArkamfPlace){a, offset > 0 ? 1 : -1, false};
  if (walk->count == 0) return rest;
  const ptrdiff_t span = offset < 0 ? -offset : offset;
  int d = walk->count - 1;
  while (d > 0 && walk->dimension[d].stride > span) d--;
  const ptrdiff_t stride = walk->dimension[d].stride;
  const ptrdiff_t ghosts = walk->dimension[d].ghosts;
  const ptrdiff_t points = walk->dimension[d].points - 2 * ghosts;
  const ptrdiff_t index = walk->dimension[d].index - ghosts;
  const int piece = walk->dimension[d].piece;
  ptrdiff_t step = offset < 0 ? -1 : 1;
  if (span > stride && stride > 0) step = offset / stride;
  const ptrdiff_t target = index + step;
  if (step * stride != offset || (size_t)target >= (size_t)points ||
      (size_t)index >= (size_t)points)
    return rest;
  if (piece == ARKAMF_AT_POINT) return (ArkamfPlace){piece, (int)target, false};
  const bool wraps = 2 * step > points || 2 * step < -points;
  if (wraps) step += step < 0 ? points : -points;
  if (step > ARKAMF_FOUND_REACH || step < -ARKAMF_FOUND_REACH) return rest;
  return (ArkamfPlace){piece, (int)step, wraps};
}

#endif
