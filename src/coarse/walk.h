/* Goes through the lines of a stencil in an order, on the vector's threads. */

#ifndef ARKAMF_COARSE_WALK_H
#define ARKAMF_COARSE_WALK_H

#include "coarse/stencil.h"

/* Adjacent points of a line: count of them from the unknown `first` on, which
 * has the given indices. */
typedef struct {
  size_t first, count;
  size_t index[ARKAMF_MAX_AXES];
} ArkamfSegment;

typedef void ArkamfSegmentTask(const void* data, const ArkamfSegment* segment);

/* Calls task for segments that cover the grid, each after the segments that lie
 * behind it in the order, or if backward, ahead of it. */
void arkamf_walk(const ArkamfStencil* stencil, const ArkamfOrder* order,
                 bool backward, int threads, ArkamfSegmentTask* task,
                 const void* data);

/* Whether the segment has a line next to it, below (side 0) or above (1). */
static inline bool arkamf_segment_has_side(const ArkamfStencil* stencil,
                                           const ArkamfSegment* segment,
                                           int axis, int side) {
  return side ? segment->index[axis] + 1 < stencil->points[axis]
              : segment->index[axis] > 0;
}

#endif
