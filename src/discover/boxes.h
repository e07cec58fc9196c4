/* The grid of trilinear elements. Their stencil is a box of 27 points, of which
 * few lie along an axis; on cubes those six even have the weight zero. */

#ifndef ARKAMF_DISCOVER_BOXES_H
#define ARKAMF_DISCOVER_BOXES_H

#include "matrix/grid.h"
#include "parts/csr.h"

/* If some of a sample of rows are such boxes, and the grid has other strides,
 * replaces it. */
void arkamf_boxes_correct_grid(const ArkamfCsr* matrix, ArkamfGrid* grid);

#endif
