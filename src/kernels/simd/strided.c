/* Thomas' algorithm on strided lines, a row of the array at a time. It solves
 * (I - gamma L) x = r, with the weights (a, b, c) and reciprocal pivots d. Past
 * a turn, a and c change roles, and so do i - 1 and i + 1.
 *
 *   d_i = 1 / (1 - gamma b_i - gamma^2 a_i c_{i-1} d_{i-1})    factor
 *   t_i = d_i (r_i + gamma a_i t_{i-1})                        forward
 *   x_i = t_i + gamma c_i d_i x_{i+1}                          backward */

#include "kernels/simd/simd.h"

/* What eliminating the pack at index other takes from the pivots at index u. */
LANES_INLINE Lanes coupling_of(const ArkamfTridiagonal* factors, size_t u,
                               size_t other) {
  const double* a = factors->lines->weights;
  const double* c = a + 2 * factors->lines->diagonal_stride;
  const Lanes gamma = lanes_all(factors->gamma);
  const Lanes there = lanes_mul(gamma, lanes_load((other < u ? a : c) + u));
  const Lanes back = lanes_mul(gamma, lanes_load((other < u ? c : a) + other));
  return lanes_mul(there, lanes_mul(back, lanes_load(factors->pivots + other)));
}

LANES_INLINE bool factor_row(const ArkamfTridiagonal* factors, size_t bundle,
                             size_t point) {
  const ArkamfLines* lines = factors->lines;
  const size_t row = lines->point_stride;
  const size_t start = (bundle * lines->points + point) * row;
  const double* b = lines->weights + lines->diagonal_stride;
  const bool below = point > 0 && !arkamf_is_past_turn(factors->turn, point);
  const bool above = point + 1 < lines->points &&
                     arkamf_is_past_turn(factors->turn, point + 1);
  for (size_t u = start; u < start + row; u += LANES) {
    Lanes coupling = below ? coupling_of(factors, u, u - row) : lanes_all(0);
    if (above) coupling = lanes_add(coupling, coupling_of(factors, u, u + row));
    Lanes inverse;
    if (!next_pivots(lanes_mul(lanes_all(factors->gamma), lanes_load(b + u)),
                     coupling, &inverse))
      return false;
    lanes_store(factors->pivots + u, inverse);
  }
  return true;
}

size_t KERNEL(strided_factor)(const ArkamfTridiagonal* factors) {
  const ArkamfLines lines = *factors->lines;
  ArkamfTridiagonal local = *factors;
  local.lines = &lines;
  for (size_t bundle = 0; bundle < lines.bundles; bundle++)
    for (size_t done = 0; done < lines.points; done++) {
      const size_t point = arkamf_point_to_factor(&local, done);
      if (!factor_row(&local, bundle, point)) return point;
    }
  return ARKAMF_FACTORED;
}

/* One row of a half of a solve, with the row that was done before it. The first
 * row has no such row. Its weights toward it are zero, so `done` is the row
 * itself. */
typedef struct {
  const double *weights, *pivots;
  const uint32_t* pattern;
  double* x;
  const double* done;
  double gamma;
} SolveRow;

LANES_INLINE SolveRow solve_row(const ArkamfTridiagonal* factors, double* x,
                                size_t outer, size_t point, size_t k) {
  const ArkamfLines* lines = factors->lines;
  const size_t at = point * lines->point_stride;
  double* start = x + outer * lines->points * lines->inner;
  return (SolveRow){lines->weights + k * lines->diagonal_stride + at,
                    factors->pivots + at,
                    lines->pattern + outer * lines->units_per_outer,
                    start + point * lines->inner,
                    start + arkamf_neighbour(lines, point, k) * lines->inner,
                    factors->gamma};
}

/* The pivots and multipliers of a pack. Neighbouring packs of one pattern,
 * which constant coefficients give, keep them in registers. */
typedef struct {
  Lanes pivot, multiplier;
} Step;

LANES_INLINE Step step_of(const SolveRow* row, size_t pack) {
  const size_t at = (size_t)row->pattern[pack] * LANES;
  const Lanes pivot = lanes_load(row->pivots + at);
  const Lanes weight =
      lanes_mul(lanes_all(row->gamma), lanes_load(row->weights + at));
  return (Step){pivot, lanes_mul(weight, pivot)};
}

typedef enum { FORWARD, BACKWARD } Half;

/* Returns the pack's results. The update's target is at the row's start. */
LANES_INLINE Lanes solve_pack(Half half, const SolveRow* row, Step step,
                              ArkamfUpdate update, size_t pack, size_t count) {
  const size_t column = pack * LANES;
  Lanes x = lanes_get(row->x + column, count);
  if (half == FORWARD) x = lanes_mul(step.pivot, x);
  x = lanes_fma(step.multiplier, lanes_get(row->done + column, count), x);
  lanes_put(row->x + column, count, x);
  return put_update(update, x, column, count);
}

/* The full packs first ... end - 1. They go the way that the rows do, which
 * makes one stream for the prefetcher. Returns total plus their results. */
LANES_INLINE Lanes solve_packs(Half half, bool down, const SolveRow* row,
                               ArkamfUpdate update, size_t first, size_t end,
                               Lanes total) {
  const size_t next = down ? SIZE_MAX : 1;
  const size_t stop = down ? first - 1 : end;
  for (size_t pack = down ? end - 1 : first; pack != stop;) {
    const uint32_t pattern = row->pattern[pack];
    const Step step = step_of(row, pack);
    do {
      total =
          lanes_add(total, solve_pack(half, row, step, update, pack, LANES));
      pack += next;
    } while (pack != stop && row->pattern[pack] == pattern);
  }
  return total;
}

LANES_INLINE Lanes solve_rows(Half half, bool down,
                              const ArkamfTridiagonal* factors, double* x,
                              ArkamfUpdate update, ArkamfWindow window) {
  const ArkamfLines* lines = factors->lines;
  const size_t whole = whole_packs(lines, window);
  const size_t start = down ? window.end_row - 1 : window.first_row;
  size_t outer = start / lines->points;
  size_t point = start % lines->points;
  Lanes total = lanes_all(0);
  for (size_t left = window.end_row - window.first_row; left > 0; left--) {
    const SolveRow row = solve_row(factors, x, outer, point, down ? 2 : 0);
    const ArkamfUpdate own = {
        update.target ? update.target + (row.x - x) : NULL, update.weight};
    total = solve_packs(half, down, &row, own, window.first_pack, whole, total);
    if (whole < window.end_pack)
      total = lanes_add(total, solve_pack(half, &row, step_of(&row, whole), own,
                                          whole, lines->inner % LANES));
    if (down && point-- == 0) {
      point = lines->points - 1;
      outer--;
    } else if (!down && ++point == lines->points) {
      point = 0;
      outer++;
    }
  }
  return total;
}

void KERNEL(strided_forward)(const ArkamfTridiagonal* factors, double* x,
                             ArkamfWindow window) {
  if (arkamf_is_past_turn(factors->turn, window.first_row))
    solve_rows(FORWARD, true, factors, x, (ArkamfUpdate){0}, window);
  else
    solve_rows(FORWARD, false, factors, x, (ArkamfUpdate){0}, window);
}

double KERNEL(strided_backward)(const ArkamfTridiagonal* factors, double* x,
                                ArkamfUpdate update, ArkamfWindow window) {
  return lanes_sum(
      arkamf_is_past_turn(factors->turn, window.first_row)
          ? solve_rows(BACKWARD, false, factors, x, update, window)
          : solve_rows(BACKWARD, true, factors, x, update, window));
}
