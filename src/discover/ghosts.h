/* Layers of periodic ghost cells that are stored in the vector. */

#ifndef ARKAMF_DISCOVER_GHOSTS_H
#define ARKAMF_DISCOVER_GHOSTS_H

#include "matrix/grid.h"
#include "parts/csr.h"

/* The number of layers at each end of an axis, or 0. This is a guess from some
 * lines, which only speed depends on. */
int arkamf_ghosts_count(const ArkamfCsr* matrix, const ArkamfGrid* grid,
                        int axis);

#endif
