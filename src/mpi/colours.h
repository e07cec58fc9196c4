/* A colouring of the planes across one axis of the whole grid. Those of a
 * colour are more than 2 reach apart, round a periodic end too, so a row feels
 * at most one of them. */

#ifndef ARKAMF_MPI_COLOURS_H
#define ARKAMF_MPI_COLOURS_H

#include <limits.h>

#include "mpi/partition.h"

enum { ARKAMF_OUT_OF_REACH = INT_MAX };

typedef struct {
  int reach;
  bool periodic;
  size_t points; /* of the subdomain */
  ptrdiff_t offset, extent, groups, count;
  int* step; /* from each of the subdomain's planes to that of the present
                colour */
} ArkamfColours;

/* All ranks call it. Free step, also after a failure. An axis that the grid
 * lacks has one plane. */
int arkamf_colours_create(ArkamfSpace* space, int axis, int reach,
                          bool periodic, ArkamfColours* colours);

/* Sets the steps. */
void arkamf_colours_aim(const ArkamfColours* colours, ptrdiff_t colour);

/* Whether a step from a plane of the subdomain passes an end of the axis. */
static inline bool arkamf_colours_wrap(const ArkamfColours* colours,
                                       size_t point, int step) {
  const ptrdiff_t index = colours->offset + (ptrdiff_t)point + step;
  return index < 0 || index >= colours->extent;
}

#endif
