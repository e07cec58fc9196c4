/* Lines from a wide stencil: one with entries off the axes in most rows, as of
 * finite elements, turning fibres, fourth-order terms or cross-diffusion.
 *
 * The line along an axis is the stencil summed over the other axes:
 *   L_x[k] = sum over m of L[k, m].
 * It acts as L does on all that varies along x alone. Bilinear elements give
 * 1, -2, 1, and the biharmonic operator 1, -4, 6, -4, 1. */

#ifndef ARKAMF_DISCOVER_SUMMED_H
#define ARKAMF_DISCOVER_SUMMED_H

#include "discover/pieces.h"

/* What a sample of rows shows. */
typedef struct {
  bool is_wide;
  bool crosses; /* the lines should couple the species */
  int reach[ARKAMF_MAX_AXES];
  /* On a checkerboard, L over the sum of its lines: 1 with no entries off the
   * axes, 1/3 for bilinear elements, 2 for the biharmonic operator. */
  double overlap;
  bool mostly_far; /* most rows are heavy with entries that no line takes */
} ArkamfShape;

/* Both need arkamf_pieces_begin first. */
ArkamfShape arkamf_summed_shape(const ArkamfPieces* pieces,
                                const ArkamfEntries* entries);

/* In place of the survey and the fill. Each row of the lines sums to zero, and
 * the diagonal gets the row sums of L. No rest is formed. */
int arkamf_summed_fill(ArkamfLog* log, ArkamfPieces* pieces,
                       const ArkamfEntries* entries, const ArkamfShape* shape);

#endif
