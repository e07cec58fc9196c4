/* Where each entry of a row leads on the grid, along all axes at once. */

#ifndef ARKAMF_DISCOVER_MOVES_H
#define ARKAMF_DISCOVER_MOVES_H

#include "discover/hash.h"
#include "discover/pieces.h"

/* 256 slots hold the 125 offsets of 27 periodic points with few collisions. An
 * offset tries so many spare slots after its own, and then takes the last. */
enum { ARKAMF_MEMO_BITS = 8, ARKAMF_MEMO_SPARES = 3 };

/* From the unknown of a row to that of an entry's column. */
typedef struct {
  int step[ARKAMF_MAX_AXES]; /* the shorter way round */
  int axes;                  /* the number of steps that are not zero */
  unsigned wraps;            /* a bit for each axis whose end it passes */
  bool far;                  /* too far for the lines */
  size_t species_step;       /* modulo the number of species */
} ArkamfGridMove;

/* One offset gives the same move in all rows of a box of the grid, from low[d]
 * over extent[d] points. Finding it takes divisions, so it is kept. */
typedef struct {
  ptrdiff_t offset;
  size_t low[ARKAMF_MAX_AXES + 1], extent[ARKAMF_MAX_AXES + 1];
  ArkamfGridMove move;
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
static inline const ArkamfGridMove*
arkamf_move_of(ArkamfMover* mover, size_t row, ptrdiff_t offset) {
  ArkamfMemo* memo = &mover->memo[arkamf_hash_offset(offset, ARKAMF_MEMO_BITS)];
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
