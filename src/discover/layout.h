/* Finds the grid that the entries of a matrix point to. */

#ifndef ARKAMF_DISCOVER_LAYOUT_H
#define ARKAMF_DISCOVER_LAYOUT_H

#include "matrix/mask.h"
#include "parts/csr.h"

/* Entries that lie further along an axis belong to the rest. */
enum { ARKAMF_FOUND_REACH = 6 };

/* The grid of an operator with the off-diagonal entries of scale * matrix; it
 * has 0 axes if none fits. This is a guess, which only speed depends on. */
int arkamf_layout_find(ArkamfLog* log, const ArkamfCsr* matrix, double scale,
                       ArkamfGrid* grid);

#endif
