/* Thomas' algorithm on strided lines, a row of the array at a time. With
 * weights (a, b, c) and reciprocal pivots d: d_i = 1 / (1 - gamma b_i - gamma^2
 * a_i c_{i-1} d_{i-1}) t_i = d_i (r_i + gamma a_i t_{i-1}) x_i = t_i + gamma
 * c_i d_i x_{i+1} */

#include "kernels/simd/simd.h"

size_t KERNEL(strided_factor)(const ArkamfTridiagonal* factors) {
  const ArkamfLines* lines = factors->lines;
  const size_t row = lines->point_stride;
  const double* a = lines->weights;
  const double* b = a + lines->diagonal_stride;
  const double* c = b + lines->diagonal_stride;
  double* d = factors->pivots;
  const Lanes gamma = lanes_all(factors->gamma);
  for (size_t u = 0, end = lines->bundles * lines->points * row; u < end;
       u += LANES) {
    Lanes coupling = lanes_all(0);
    if (u >= row) {
      const Lanes above = lanes_mul(gamma, lanes_load(c + u - row));
      coupling = lanes_mul(lanes_mul(gamma, lanes_load(a + u)),
                           lanes_mul(above, lanes_load(d + u - row)));
    }
    Lanes inverse;
    if (!next_pivots(lanes_mul(gamma, lanes_load(b + u)), coupling, &inverse))
      return u / row % lines->points;
    lanes_store(d + u, inverse);
  }
  return ARKAMF_FACTORED;
}

/* One row of a pass, with the row that the pass did before it. The first row of
 * a pass has zero weights, and stands in for that row itself. */
typedef struct {
  const double *weights, *pivots;
  const uint32_t* pattern;
  double* x;
  const double* done;
  double gamma;
} PassRow;

LANES_INLINE PassRow pass_row(const ArkamfTridiagonal* factors, double* x,
                              size_t outer, size_t point, size_t k) {
  const ArkamfLines* lines = factors->lines;
  const size_t at = point * lines->point_stride;
  double* start = x + outer * lines->points * lines->inner;
  return (PassRow){lines->weights + k * lines->diagonal_stride + at,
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

LANES_INLINE Step step_of(const PassRow* row, size_t pack) {
  const size_t at = (size_t)row->pattern[pack] * LANES;
  const Lanes pivot = lanes_load(row->pivots + at);
  const Lanes weight =
      lanes_mul(lanes_all(row->gamma), lanes_load(row->weights + at));
  return (Step){pivot, lanes_mul(weight, pivot)};
}

LANES_INLINE void forward_pack(const PassRow* row, Step step, size_t pack,
                               size_t count) {
  double* x = row->x + pack * LANES;
  lanes_put(x, count,
            lanes_fma(step.multiplier,
                      lanes_get(row->done + pack * LANES, count),
                      lanes_mul(step.pivot, lanes_get(x, count))));
}

void KERNEL(strided_forward)(const ArkamfTridiagonal* factors, double* x,
                             ArkamfWindow window) {
  const ArkamfLines* lines = factors->lines;
  const size_t whole = whole_packs(lines, window);
  size_t outer = window.first_row / lines->points;
  size_t point = window.first_row % lines->points;
  for (size_t index = window.first_row; index < window.end_row; index++) {
    const PassRow row = pass_row(factors, x, outer, point, 0);
    for (size_t pack = window.first_pack; pack < whole;) {
      const uint32_t pattern = row.pattern[pack];
      const Step step = step_of(&row, pack);
      do forward_pack(&row, step, pack++, LANES);
      while (pack < whole && row.pattern[pack] == pattern);
    }
    if (whole < window.end_pack)
      forward_pack(&row, step_of(&row, whole), whole, lines->inner % LANES);
    if (++point == lines->points) {
      point = 0;
      outer++;
    }
  }
}

LANES_INLINE Lanes backward_pack(const PassRow* row, Step step, double* target,
                                 double weight, size_t pack, size_t count) {
  const size_t column = pack * LANES;
  Lanes x = lanes_fma(step.multiplier, lanes_get(row->done + column, count),
                      lanes_get(row->x + column, count));
  lanes_put(row->x + column, count, x);
  if (target) {
    x = lanes_fma(lanes_all(weight), x, lanes_get(target + column, count));
    lanes_put(target + column, count, x);
  }
  return x;
}

double KERNEL(strided_backward)(const ArkamfTridiagonal* factors, double* x,
                                ArkamfUpdate update, ArkamfWindow window) {
  const ArkamfLines* lines = factors->lines;
  const size_t whole = whole_packs(lines, window);
  size_t outer = window.end_row / lines->points;
  size_t point = window.end_row % lines->points;
  Lanes total = lanes_all(0);
  for (size_t index = window.end_row; index-- > window.first_row;) {
    if (point-- == 0) {
      point = lines->points - 1;
      outer--;
    }
    const PassRow row = pass_row(factors, x, outer, point, 2);
    double* target =
        update.target ? update.target + index * lines->inner : NULL;
    /* Packs descend as rows do, which makes one stream for the prefetcher. */
    if (whole < window.end_pack)
      total = lanes_add(total, backward_pack(&row, step_of(&row, whole), target,
                                             update.weight, whole,
                                             lines->inner % LANES));
    for (size_t pack = whole; pack > window.first_pack;) {
      const uint32_t pattern = row.pattern[pack - 1];
      const Step step = step_of(&row, pack - 1);
      do
        total = lanes_add(total, backward_pack(&row, step, target,
                                               update.weight, --pack, LANES));
      while (pack > window.first_pack && row.pattern[pack - 1] == pattern);
    }
  }
  return lanes_sum(total);
}
