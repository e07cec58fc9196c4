/* Threads work as a pipeline. Each has a share of the axis before the last, and
 * the last axis is cut into bands. In stage s, thread t does its share of band
 * s - t. All that this tile depends on was done in earlier stages, so the
 * result is that of one thread. */

#include "coarse/walk.h"

/* More bands fill the pipeline better, but each stage ends in a barrier. */
enum { BANDS_PER_THREAD = 8, LEAST_TILE = 2048 };

/* A thread's share of the lines has at least so many points. */
enum { LEAST_PIECE = 64 };

typedef struct {
  const ArkamfStencil* stencil;
  bool descends[ARKAMF_MAX_AXES];
  ArkamfPieceTask* task;
  const void* data;
  int bands, stage;
} Walk;

static void walk_tile(const Walk* walk, const size_t* low, const size_t* high) {
  const ArkamfStencil* stencil = walk->stencil;
  ArkamfPiece piece = {.count = high[0] - low[0], .index = {low[0]}};
  for (size_t k = low[2]; k < high[2]; k++)
    for (size_t j = low[1]; j < high[1]; j++) {
      piece.index[1] = walk->descends[1] ? low[1] + high[1] - 1 - j : j;
      piece.index[2] = walk->descends[2] ? low[2] + high[2] - 1 - k : k;
      piece.first = low[0] + piece.index[1] * stencil->stride[1] +
                    piece.index[2] * stencil->stride[2];
      walk->task(walk->data, &piece);
    }
}

static void cut(const Walk* walk, int axis, int index, int count, size_t* low,
                size_t* high) {
  const size_t points = walk->stencil->points[axis];
  const size_t unit = axis == 0 ? ARKAMF_PACK : 1;
  if (walk->descends[axis]) index = count - 1 - index;
  low[axis] = arkamf_piece_start(points, unit, index, count);
  high[axis] = arkamf_piece_start(points, unit, index + 1, count);
}

static double stage_task(const void* data, int index, int count) {
  const Walk* walk = data;
  const ArkamfStencil* stencil = walk->stencil;
  const int band = walk->stage - index;
  if (band < 0 || band >= walk->bands) return 0;
  size_t low[ARKAMF_MAX_AXES] = {0};
  size_t high[] = {stencil->points[0], stencil->points[1], stencil->points[2]};
  if (count > 1) {
    cut(walk, stencil->axes - 2, index, count, low, high);
    cut(walk, stencil->axes - 1, band, walk->bands, low, high);
  }
  walk_tile(walk, low, high);
  return 0;
}

void arkamf_walk(const ArkamfStencil* stencil, const ArkamfOrder* order,
                 bool backward, int threads, ArkamfPieceTask* task,
                 const void* data) {
  Walk walk = {.stencil = stencil, .task = task, .data = data, .bands = 1};
  for (int axis = 0; axis < ARKAMF_MAX_AXES; axis++)
    walk.descends[axis] = order->descends[axis] != backward;
  const size_t room = stencil->axes == 3   ? stencil->points[1]
                      : stencil->axes == 2 ? stencil->points[0] / LEAST_PIECE
                                           : 1;
  size_t shares = arkamf_max(arkamf_min((size_t)threads, room), 1);
  const size_t bands =
      arkamf_min(arkamf_min(BANDS_PER_THREAD * shares,
                            stencil->size / shares / LEAST_TILE),
                 stencil->points[stencil->axes - 1]);
  if (bands < 2) shares = 1;
  if (shares > 1) walk.bands = (int)bands;
  for (; walk.stage < walk.bands + (int)shares - 1; walk.stage++)
    arkamf_run_tasks((int)shares, stage_task, &walk);
}
