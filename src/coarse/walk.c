/* Threads work as a pipeline. Each has a share of the axis before the last, and
 * the last axis is cut into layers. In beat b, thread t does its share of layer
 * b - t. All that this share depends on was done in earlier beats, so the
 * result is the same as with one thread. */

#include "coarse/walk.h"

/* More layers fill the pipeline better, but each beat ends in a barrier. So a
 * thread gets at least ARKAMF_UNKNOWNS_PER_THREAD in each. */
enum { LAYERS_PER_THREAD = 8 };

/* In 2D the threads divide each line. Each gets at least so many points, or the
 * start of a kernel would cost more than its loop. */
enum { LEAST_SEGMENT = 64 };

typedef struct {
  const ArkamfStencil* stencil;
  bool descends[ARKAMF_MAX_AXES];
  ArkamfSegmentTask* task;
  const void* data;
  int layers, beat;
} Walk;

static void walk_box(const Walk* walk, const size_t* low, const size_t* high) {
  const ArkamfStencil* stencil = walk->stencil;
  ArkamfSegment segment = {.count = high[0] - low[0], .index = {low[0]}};
  for (size_t k = low[2]; k < high[2]; k++)
    for (size_t j = low[1]; j < high[1]; j++) {
      segment.index[1] = walk->descends[1] ? low[1] + high[1] - 1 - j : j;
      segment.index[2] = walk->descends[2] ? low[2] + high[2] - 1 - k : k;
      segment.first = low[0] + segment.index[1] * stencil->stride[1] +
                      segment.index[2] * stencil->stride[2];
      walk->task(walk->data, &segment);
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

static double beat_task(const void* data, int index, int count) {
  const Walk* walk = data;
  const ArkamfStencil* stencil = walk->stencil;
  const int layer = walk->beat - index;
  if (layer < 0 || layer >= walk->layers) return 0;
  size_t low[ARKAMF_MAX_AXES] = {0};
  size_t high[] = {stencil->points[0], stencil->points[1], stencil->points[2]};
  if (count > 1) {
    cut(walk, stencil->axes - 2, index, count, low, high);
    cut(walk, stencil->axes - 1, layer, walk->layers, low, high);
  }
  walk_box(walk, low, high);
  return 0;
}

void arkamf_walk(const ArkamfStencil* stencil, const ArkamfOrder* order,
                 bool backward, int threads, ArkamfSegmentTask* task,
                 const void* data) {
  Walk walk = {.stencil = stencil, .task = task, .data = data, .layers = 1};
  for (int axis = 0; axis < ARKAMF_MAX_AXES; axis++)
    walk.descends[axis] = order->descends[axis] != backward;
  const size_t room = stencil->axes == 3   ? stencil->points[1]
                      : stencil->axes == 2 ? stencil->points[0] / LEAST_SEGMENT
                                           : 1;
  size_t shares = arkamf_max(arkamf_min((size_t)threads, room), 1);
  const size_t layers = arkamf_min(
      arkamf_min(LAYERS_PER_THREAD * shares,
                 stencil->size / shares / ARKAMF_UNKNOWNS_PER_THREAD),
      stencil->points[stencil->axes - 1]);
  if (layers < 2) shares = 1;
  if (shares > 1) walk.layers = (int)layers;
  for (; walk.beat < walk.layers + (int)shares - 1; walk.beat++)
    arkamf_run_tasks((int)shares, beat_task, &walk);
}
