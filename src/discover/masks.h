/* Decides whether a matrix lies on a mask, rather than on a full grid. */

#ifndef ARKAMF_DISCOVER_MASKS_H
#define ARKAMF_DISCOVER_MASKS_H

#include "matrix/mask.h"
#include "parts/csr.h"

/* On entry, grid is the best full grid for scale * matrix. If the lines of a
 * mask take more entries than those of that grid, sets mask, and leaves only
 * the species in grid. Otherwise the mask is released. Like the grid, this is a
 * guess that only speed depends on. */
int arkamf_mask_find(ArkamfLog* log, const ArkamfCsr* matrix, double scale,
                     ArkamfGrid* grid, ArkamfMask* mask);

#endif
