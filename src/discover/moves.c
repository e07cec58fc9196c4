#include "discover/moves.h"

ArkamfMover arkamf_mover_start(const ArkamfPieces* pieces, const int* reach) {
  ArkamfMover mover = {.walk = arkamf_walk_pieces(pieces)};
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) mover.reach[a] = reach[a];
  return mover;
}

void arkamf_move_find(const ArkamfMover* mover, size_t row, ptrdiff_t offset,
                      ArkamfMemo* memo) {
  *memo = (ArkamfMemo){.offset = offset};
  ArkamfGridMove* move = &memo->move;
  const ptrdiff_t column = (ptrdiff_t)row + offset;
  for (int d = 0; d < mover->walk.count; d++) {
    const ArkamfWalkDimension* along = &mover->walk.dimension[d];
    const ptrdiff_t shift =
        column / along->stride % along->points - along->index;
    const ptrdiff_t period = along->points - 2 * along->ghosts;
    const ptrdiff_t low = along->ghosts + (shift < 0 ? -shift : 0);
    const ptrdiff_t extent = period - (shift < 0 ? -shift : shift);
    const bool inside = along->index >= low && along->index < low + extent;
    memo->low[d] = (size_t)(inside ? low : along->index);
    memo->extent[d] = inside ? (size_t)extent : 1;
    move->far |= !inside;
    if (along->piece == ARKAMF_AT_POINT) {
      move->species_step = (size_t)(shift < 0 ? shift + period : shift);
      continue;
    }
    const bool wraps = 2 * shift > period || 2 * shift < -period;
    const ptrdiff_t step =
        !wraps ? shift : shift + (shift < 0 ? period : -period);
    const int reach = mover->reach[along->piece];
    if (step > reach || step < -reach)
      move->far = true;
    else
      move->step[along->piece] = (int)step;
    move->axes += step != 0;
    move->wraps |= (unsigned)wraps << along->piece;
  }
}
