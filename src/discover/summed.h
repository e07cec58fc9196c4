/* Lines from a wide stencil.
 *
 * The line along an axis is the stencil summed over the other axes:
 *   L_x[k] = sum over m of L[k, m].
 * It acts as L does on all that varies along x alone. Bilinear elements give
 * 1, -2, 1, and the biharmonic operator 1, -4, 6, -4, 1. */

#ifndef ARKAMF_DISCOVER_SUMMED_H
#define ARKAMF_DISCOVER_SUMMED_H

#include "discover/shape.h"

/* In place of arkamf_pieces_survey and arkamf_pieces_fill. Each row of the
 * lines sums to zero, and the diagonal gets the row sums of L. No rest is
 * formed. */
int arkamf_summed_fill(ArkamfLog* log, ArkamfPieces* pieces,
                       const ArkamfEntries* entries, const ArkamfShape* shape);

#endif
