/* Finds the grid that the entries of a matrix point to. */

#ifndef ARKAMF_DISCOVER_LAYOUT_H
#define ARKAMF_DISCOVER_LAYOUT_H

#include "discover/stripes.h"
#include "matrix/mask.h"

/* Entries that lie further along an axis belong to the rest. A line costs the
 * square of its reach to factor, and this serves differences of order 12. */
enum { ARKAMF_FOUND_REACH = 6 };

/* The grid of an operator with the off-diagonal entries of scale * matrix; it
 * has 0 axes if none fits. This is a guess, which only speed depends on. */
int arkamf_layout_find(ArkamfLog* log, const ArkamfCsr* matrix, double scale,
                       ArkamfGrid* grid);

/* The same from stripes. It does not try the grid of boxes.h, whose stencil is
 * not plain in any case. */
int arkamf_layout_find_plain(ArkamfLog* log, const ArkamfStripes* stripes,
                             double scale, ArkamfGrid* grid);

#endif
