/* Whether a stencil is wide: one with entries off the axes in most rows, as of
 * finite elements, turning fibres, fourth-order terms or cross-diffusion. */

#ifndef ARKAMF_DISCOVER_SHAPE_H
#define ARKAMF_DISCOVER_SHAPE_H

#include "discover/pieces.h"

/* What a sample of rows shows. */
typedef struct {
  bool is_wide;
  bool crosses; /* the lines should couple the species */
  bool is_symmetric;
  int reach[ARKAMF_MAX_AXES];
  /* On a checkerboard, L over the sum of its lines: 1 with no entries off the
   * axes, 1/3 for bilinear elements, 2 for the biharmonic operator. */
  double overlap;
  bool mostly_far; /* most rows are heavy with entries that no line takes */
} ArkamfShape;

/* After arkamf_pieces_begin. All zero unless the stencil is wide. */
ArkamfShape arkamf_shape_find(const ArkamfPieces* pieces,
                              const ArkamfEntries* entries);

#endif
