/* Where each entry of a row leads on the grid, along all axes at once. */

#ifndef ARKAMF_DISCOVER_MOVES_H
#define ARKAMF_DISCOVER_MOVES_H

#include "discover/pieces.h"

enum { ARKAMF_MEMO_BITS = 8, ARKAMF_MEMO_SPARES = 3 };

/* From a row's site to its entry's. */
typedef struct {
  int step[ARKAMF_MAX_AXES]; /* the shorter way round */
  int axes;                  /* along which it is not zero */
  unsigned wraps;            /* a bit for each axis */
  bool far;                  /* too far for the lines */
  size_t turn;               /* its species less the row's, modulo all */
} ArkamfMove;

/* The move of an offset holds for all rows in a box of the grid. Finding it
 * takes divisions, so it is kept. */
typedef struct {
  ptrdiff_t offset;
  size_t low[ARKAMF_MAX_AXES + 1], extent[ARKAMF_MAX_AXES + 1];
  ArkamfMove move;
} ArkamfMemo;

typedef struct {
  ArkamfWalk walk;
  int reach[ARKAMF_MAX_AXES];
  ArkamfMemo memo[(1 << ARKAMF_MEMO_BITS) + ARKAMF_MEMO_SPARES];
} ArkamfMover;

/* It stands at unknown 0. Steps beyond reach[a] along an axis are far. */
ArkamfMover arkamf_mover_start(const ArkamfPieces* pieces, const int* reach);

void arkamf_move_find(const ArkamfMover* mover, size_t row, ptrdiff_t offset,
                      ArkamfMemo* memo);

/* For the row at which the walk stands, and an offset other than 0. */
static inline const ArkamfMove* arkamf_move_of(ArkamfMover* mover, size_t row,
                                               ptrdiff_t offset) {
  ArkamfMemo* memo = &mover->memo[(uint64_t)offset * 0x9E3779B97F4A7C15U >>
                                  (64 - ARKAMF_MEMO_BITS)];
  for (int k = 0;
       k < ARKAMF_MEMO_SPARES && memo->offset != offset && memo->offset; k++)
    memo++;
  bool holds = memo->offset == offset;
  for (int d = 0; d < mover->walk.count; d++)
    holds &=
        (size_t)mover->walk.dimension[d].index - memo->low[d] < memo->extent[d];
  if (!holds) arkamf_move_find(mover, row, offset, memo);
  return &memo->move;
}

#endif
