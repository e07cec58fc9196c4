/* Layers of periodic ghost cells that are stored in the vector. */

#ifndef ARKAMF_DISCOVER_GHOSTS_H
#define ARKAMF_DISCOVER_GHOSTS_H

#include "matrix/grid.h"
#include "parts/csr.h"

/* How many layers at each end of an axis no row reads, while the lines close up
 * between them; else 0. A guess from some lines, which only speed depends on.
 */
int arkamf_ghosts_count(const ArkamfCsr* matrix, const ArkamfGrid* grid,
                        int axis);

#endif
