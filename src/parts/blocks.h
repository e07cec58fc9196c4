/* A part with one dense block at each point. */

#ifndef ARKAMF_PARTS_BLOCKS_H
#define ARKAMF_PARTS_BLOCKS_H

#include "parts/part.h"

/* Finite blocks[(point * species + row) * species + column]. The vector is an
 * array [points][species], where inner is 1, or [species][inner].
 */
int arkamf_blocks_set(ArkamfSpace* space, ArkamfPart** part, size_t species,
                      size_t inner, const double* blocks);

#endif
