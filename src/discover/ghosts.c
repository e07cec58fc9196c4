/* A program may store g layers of ghost cells at each end of a periodic axis of
 * n points, and fill them from the inner cells before it reads them. Its
 * Jacobian then shows two signs, and both must give the same g:
 *
 * - no row depends on the g outermost points of either end;
 * - point g depends on point n - 1 - g, or the reverse, and no pair further out
 *   does so. */

#include "discover/ghosts.h"

#include "base/noise.h"

/* All lines have the same ghosts, so a few suffice even if some are frozen. */
enum { SAMPLED_LINES = 32 };

/* Well above the reach of any line; it bounds the rows that are read. */
enum { MOST_GHOSTS = 16 };

/* What the rows near the ends of some lines read along them. */
typedef struct {
  size_t unread; /* layers at both ends that no row depends on */
  size_t inside; /* the outermost layer with a row that reads the other end */
} Reading;

static size_t depth_of(size_t index, size_t points) {
  return arkamf_min(index, points - 1 - index);
}

static void read_row(const ArkamfCsr* matrix, size_t first, size_t stride,
                     size_t points, size_t index, Reading* reading) {
  const size_t row = first + index * stride;
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const size_t span = (size_t)matrix->column[e] - first;
    const size_t target = span / stride;
    if (span % stride || target >= points || target == index ||
        matrix->value[e] == 0)
      continue;
    reading->unread = arkamf_min(reading->unread, depth_of(target, points));
    if (index + target == points - 1 &&
        2 * depth_of(index, points) + 2 < points)
      reading->inside = arkamf_min(reading->inside, depth_of(index, points));
  }
}

int arkamf_ghosts_count(const ArkamfCsr* matrix, const ArkamfGrid* grid,
                        int axis) {
  const size_t stride = grid->stride[axis];
  const size_t points = grid->points[axis];
  const size_t layers = arkamf_min(MOST_GHOSTS + 1, (points + 1) / 2);
  Reading reading = {SIZE_MAX, SIZE_MAX};
  for (size_t i = 0; i < SAMPLED_LINES && reading.unread > 0; i++) {
    const size_t row = arkamf_draw(i, 0, matrix->rows);
    const size_t first = row - row / stride % points * stride;
    for (size_t layer = 0; layer < layers; layer++) {
      read_row(matrix, first, stride, points, layer, &reading);
      read_row(matrix, first, stride, points, points - 1 - layer, &reading);
    }
  }
  return reading.inside <= MOST_GHOSTS && reading.inside == reading.unread
             ? (int)reading.inside
             : 0;
}
