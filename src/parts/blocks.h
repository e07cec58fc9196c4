/* A part with one dense block at each point. */

#ifndef ARKAMF_PARTS_BLOCKS_H
#define ARKAMF_PARTS_BLOCKS_H

#include "parts/part.h"

/* blocks[(point * species + row) * species + column] must be finite. The vector
 * is an array [points][species] if inner is 1, and else [species][inner]. */
int arkamf_blocks_set(ArkamfSpace* space, ArkamfPart** part, size_t species,
                      size_t inner, const double* blocks);

#endif
