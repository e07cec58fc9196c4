/* The input is an axis of n planes and a reach r. With w = min(2 r + 1, n),
 * plane i has the colour
 *   i mod w
 * on an open axis. On a periodic one, that could bring two planes of a colour
 * too close across the end. So the axis is divided into floor(n / w) groups of
 * at least w planes, and the colour of a plane is its place in its group. */

#include "mpi/colours.h"

int arkamf_colours_create(ArkamfSpace* space, int axis, int reach,
                          bool periodic, ArkamfColours* colours) {
  const ArkamfPartition* partition = arkamf_partition_of(space);
  const bool exists = axis < partition->axes;
  const size_t extent = exists ? partition->chain[axis].extent : 1;
  const size_t points = exists ? partition->subdomain.points[axis] : 1;
  const size_t width = arkamf_max(arkamf_min(2 * (size_t)reach + 1, extent), 1);
  const size_t groups = extent / width;
  *colours = (ArkamfColours){
      .reach = reach,
      .periodic = periodic,
      .points = points,
      .offset = exists ? (ptrdiff_t)partition->chain[axis].offset : 0,
      .extent = (ptrdiff_t)extent,
      .groups = (ptrdiff_t)groups,
      .count = (ptrdiff_t)(periodic ? (extent - 1) / groups + 1 : width),
      .step = arkamf_allocate(&space->log, points, sizeof(int))};
  return arkamf_agree(space, colours->step ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
}

/* A periodic axis is cut into groups of nearly equal length. */
static ptrdiff_t colour_of(const ArkamfColours* colours, ptrdiff_t index) {
  if (!colours->periodic) return index % colours->count;
  const ptrdiff_t group = ((index + 1) * colours->groups - 1) / colours->extent;
  return index - group * colours->extent / colours->groups;
}

/* The shortest step to a plane of the colour; of two, one that does not wrap.
 */
static int step_to(const ArkamfColours* colours, size_t point,
                   ptrdiff_t colour) {
  const ptrdiff_t n = colours->extent;
  int found = ARKAMF_OUT_OF_REACH;
  for (int step = -colours->reach; step <= colours->reach; step++) {
    const bool around = arkamf_colours_wrap(colours, point, step);
    if (around && (!colours->periodic || abs(step) >= n)) continue;
    const ptrdiff_t index = (colours->offset + (ptrdiff_t)point + step + n) % n;
    const bool shorter =
        around ? abs(step) < abs(found) : abs(step) <= abs(found);
    if (shorter && colour_of(colours, index) == colour) found = step;
  }
  return found;
}

void arkamf_colours_aim(const ArkamfColours* colours, ptrdiff_t colour) {
  for (size_t point = 0; point < colours->points; point++)
    colours->step[point] = step_to(colours, point, colour);
}
