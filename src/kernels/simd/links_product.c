/* The product y = base + identity x + scale L x, where L is the sum of up to
 * three axes of linked lines. Each axis adds
 *   lower_i (x_{i-1} - x_i) + upper_i (x_{i+1} - x_i).
 * All axes are taken in one trip, so x is read and y is written once. */

#include "kernels/simd/simd.h"

/* The weights of one run along one axis, and the neighbours that they reach. */
typedef struct {
  const double *lower, *upper, *below, *above;
} Sides;

/* Where a run lies along a strided axis. */
typedef struct {
  size_t outer, point, column;
} Place;

LANES_INLINE Place place_of(const ArkamfLinks* links, size_t u) {
  const size_t row = u / links->inner;
  return (Place){row / links->points, row % links->points, u % links->inner};
}

/* The sides of the run that starts at unknown u. Moves place to the next. */
LANES_INLINE Sides next_sides(const ArkamfLinks* links, const double* x,
                              size_t u, size_t run, Place* place) {
  const size_t inner = links->inner;
  const size_t at = u + place->outer * inner;
  const Sides sides = {links->lower + at, links->upper + at,
                       place->point > 0 ? x + u - inner : links->zeros,
                       place->point + 1 < links->points ? x + u + inner
                                                        : links->zeros};
  place->column += run;
  if (place->column == inner) {
    place->column = 0;
    if (++place->point == links->points)
      *place = (Place){place->outer + 1, 0, 0};
  }
  return sides;
}

/* One run of the product. Its arrays begin where it does. */
typedef struct {
  ArkamfSum sum;
  const double* x;
  double* y;
  const double *lower, *upper; /* along the run, if lines are contiguous */
  Sides across[ARKAMF_MOST_LINKED_AXES];
} Run;

LANES_INLINE Lanes flow(const double* weights, Lanes other, Lanes x,
                        size_t count, Lanes Lx) {
  return lanes_fma(lanes_get(weights, count), lanes_sub(other, x), Lx);
}

/* Adds the strided axes to Lx, and stores count values of the sum at i. */
LANES_INLINE void finish_pack(const Run* run, int strided, size_t i,
                              size_t count, Lanes x, Lanes Lx) {
  LANES_UNROLL
  for (int axis = 0; axis < strided; axis++) {
    const Sides* sides = &run->across[axis];
    Lx = flow(sides->lower + i, lanes_get(sides->below + i, count), x, count,
              Lx);
    Lx = flow(sides->upper + i, lanes_get(sides->above + i, count), x, count,
              Lx);
  }
  put_sum(run->sum, x, Lx, run->y, i, count);
}

LANES_INLINE void contiguous_pack(const Run* run, int strided, size_t i,
                                  size_t count, Lanes below, Lanes above) {
  const Lanes x = lanes_get(run->x + i, count);
  const Lanes Lx = flow(run->lower + i, below, x, count, lanes_all(0));
  finish_pack(run, strided, i, count, x,
              flow(run->upper + i, above, x, count, Lx));
}

/* The pack at i may be short, and its neighbours may lie past the ends. */
LANES_INLINE void pack_near_end(const Run* run, int strided, size_t lag,
                                size_t length, size_t i) {
  const size_t count = length - i;
  double start[2 * LANES];
  if (i == 0) {
    lanes_store(start, lanes_all(0));
    lanes_store(start + lag, lanes_get(run->x, count));
  }
  contiguous_pack(run, strided, i, count,
                  lanes_get(i > 0 ? run->x + i - lag : start, count),
                  count > lag ? lanes_get(run->x + i + lag, count - lag)
                              : lanes_all(0));
}

LANES_INLINE void contiguous_run(const Run* run, int strided, size_t lag,
                                 size_t length) {
  for (size_t i = 0; i < length;) {
    pack_near_end(run, strided, lag, length, i);
    for (i += LANES; i + LANES + lag <= length; i += LANES)
      contiguous_pack(run, strided, i, LANES, lanes_load(run->x + i - lag),
                      lanes_load(run->x + i + lag));
  }
}

LANES_INLINE void strided_run(const Run* run, int strided, size_t length) {
  size_t i = 0;
  for (; i + LANES <= length; i += LANES)
    finish_pack(run, strided, i, LANES, lanes_load(run->x + i), lanes_all(0));
  if (i < length)
    finish_pack(run, strided, i, length - i, lanes_get(run->x + i, length - i),
                lanes_all(0));
}

/* The first axis may be contiguous, and so many strided ones follow. */
LANES_INLINE void apply_runs(const ArkamfLinks* const* axes, bool contiguous,
                             int strided, ArkamfSum sum, const double* x,
                             double* y, size_t first, size_t end) {
  const ArkamfLinks along = *axes[0];
  const size_t length = arkamf_link_run(&along);
  Place place[ARKAMF_MOST_LINKED_AXES];
  for (int axis = 0; axis < strided; axis++)
    place[axis] = place_of(axes[contiguous + axis], first * length);
  for (size_t index = first; index < end; index++) {
    const size_t u = index * length;
    Run run = {{sum.base ? sum.base + u : NULL, sum.identity, sum.scale},
               .x = x + u};
    run.y = y + u;
    LANES_UNROLL
    for (int axis = 0; axis < strided; axis++)
      run.across[axis] =
          next_sides(axes[contiguous + axis], x, u, length, &place[axis]);
    if (contiguous) {
      run.lower = along.lower + u + index * along.inner;
      run.upper = along.upper + u + index * along.inner;
      contiguous_run(&run, strided, along.inner, length);
    } else {
      strided_run(&run, strided, length);
    }
  }
}

void KERNEL(links_apply)(const ArkamfLinks* const* axes, int count,
                         ArkamfSum sum, const double* x, double* y,
                         size_t first, size_t end) {
  /* Constant counts let the usual cases keep their pointers in registers. */
  if (axes[0]->inner >= LANES && count == 1)
    apply_runs(axes, false, 1, sum, x, y, first, end);
  else if (axes[0]->inner >= LANES)
    apply_runs(axes, false, count, sum, x, y, first, end);
  else if (count == 1)
    apply_runs(axes, true, 0, sum, x, y, first, end);
  else if (count == 2)
    apply_runs(axes, true, 1, sum, x, y, first, end);
  else
    apply_runs(axes, true, 2, sum, x, y, first, end);
}
