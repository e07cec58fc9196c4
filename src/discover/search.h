/* The search for the diagonals of fi's Jacobian. It asks only whether a row
 * responds at all, so it needs no tolerance. */

#ifndef ARKAMF_DISCOVER_SEARCH_H
#define ARKAMF_DISCOVER_SEARCH_H

#include "discover/colouring.h"

/* Starts the stencil from the diagonals of a few columns. */
int arkamf_search_begin(const ArkamfProbe* probe, ArkamfStencil* stencil);

/* Adds at least one diagonal if the row depends on a column that the stencil
 * lacks. Takes up to log2(size) + 3 calls. */
int arkamf_search_row(const ArkamfProbe* probe, ArkamfStencil* stencil,
                      size_t row);

/* For a stencil that is too wide or will not close: takes all diagonals of a
 * small system, and refuses a large one. */
int arkamf_search_give_up(const ArkamfProbe* probe, ArkamfStencil* stencil);

#endif
