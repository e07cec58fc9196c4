/* Goes through the lines of a stencil in an order, on the vector's threads. */

#ifndef ARKAMF_COARSE_WALK_H
#define ARKAMF_COARSE_WALK_H

#include "coarse/stencil.h"

/* Adjacent points of a line: count of them from the unknown `first` on, which
 * has the given indices. */
typedef struct {
  size_t first, count;
  size_t index[ARKAMF_MAX_AXES];
} ArkamfPiece;

typedef void ArkamfPieceTask(const void* data, const ArkamfPiece* piece);

/* Calls task for pieces that cover the grid, each after the pieces that lie
 * behind it in the order, or if backward, ahead of it. */
void arkamf_walk(const ArkamfStencil* stencil, const ArkamfOrder* order,
                 bool backward, int threads, ArkamfPieceTask* task,
                 const void* data);

/* Whether the piece has a line next to it, below (side 0) or above (1). */
static inline bool arkamf_piece_has_side(const ArkamfStencil* stencil,
                                         const ArkamfPiece* piece, int axis,
                                         int side) {
  return side ? piece->index[axis] + 1 < stencil->points[axis]
              : piece->index[axis] > 0;
}

#endif
