/* Traces the lines of a masked grid through the pattern of a matrix. */

#ifndef ARKAMF_DISCOVER_TRACE_H
#define ARKAMF_DISCOVER_TRACE_H

#include "matrix/mask.h"
#include "parts/csr.h"

/* Sets a zeroed mask for the species of the grid. It stays zeroed unless the
 * lines make a lattice of two or three axes. */
int arkamf_trace_lines(ArkamfLog* log, const ArkamfCsr* matrix,
                       const ArkamfGrid* grid, ArkamfMask* mask);

#endif
