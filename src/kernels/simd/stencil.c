/* The product y = base + identity x + scale L x for the lines of one axis that
 * are stored as patterns (see ArkamfLines). At point i of a line,
 *   (L x)_i = sum over k = 0 ... 2 reach of weight_k(i) x_{i + k - reach}. */

#include "kernels/simd/simd.h"

/* The weights of three points, times the sum's scale. */
typedef struct {
  Lanes below, centre, above;
} Triple;

LANES_INLINE Triple triple_at(const double* weights, size_t stride,
                              double scale) {
  const Lanes factor = lanes_all(scale);
  return (Triple){lanes_mul(factor, lanes_load(weights)),
                  lanes_mul(factor, lanes_load(weights + stride)),
                  lanes_mul(factor, lanes_load(weights + 2 * stride))};
}

LANES_INLINE void apply_triple(Triple w, ArkamfSum sum, const double* below,
                               const double* above, const double* x, double* y,
                               size_t u, size_t count) {
  const Lanes centre = lanes_get(x + u, count);
  Lanes Lx = lanes_mul(w.below, lanes_get(below, count));
  Lx = lanes_fma(w.centre, centre, Lx);
  Lx = lanes_fma(w.above, lanes_get(above, count), Lx);
  sum.scale = 1;
  put_sum(sum, centre, Lx, y, u, count);
}

/* One unknown u of the row that starts at index `row`. Its stencil may reach
 * past an end, or wrap around. */
static void apply_near_end(const ArkamfLines* lines, const double* weights,
                           ArkamfSum sum, const double* x, double* y,
                           size_t row, size_t u) {
  const size_t point = u / lines->inner;
  const double* line = x + row + u % lines->inner;
  double Lx = 0;
  for (size_t k = 0; k <= 2 * lines->reach; k++)
    Lx += weights[k * lines->diagonal_stride + u] *
          line[arkamf_neighbour(lines, point, k) * lines->inner];
  y[row + u] = (sum.base ? sum.base[row + u] : 0) + sum.identity * x[row + u] +
               sum.scale * Lx;
}

LANES_INLINE void apply_along_row(const ArkamfLines* lines, size_t reach,
                                  const double* weights, ArkamfSum sum,
                                  const double* x, double* y, size_t u,
                                  size_t count) {
  const double* first = x + u - reach * lines->inner;
  Lanes Lx = lanes_mul(lanes_get(weights, count), lanes_get(first, count));
  for (size_t k = 1; k <= 2 * reach; k++)
    Lx = lanes_fma(lanes_get(weights + k * lines->diagonal_stride, count),
                   lanes_get(first + k * lines->inner, count), Lx);
  put_sum(sum, lanes_get(x + u, count), Lx, y, u, count);
}

LANES_INLINE void apply_rows(const ArkamfLines* lines, size_t reach,
                             ArkamfSum sum, const double* x, double* y,
                             size_t first, size_t end) {
  const size_t length = lines->points * lines->inner;
  const size_t margin = reach * lines->inner;
  for (size_t outer = first; outer < end; outer++) {
    const size_t row = outer * length;
    const double* weights =
        lines->weights + lines->pattern[outer] * lines->pattern_stride;
    /* Zero weights let the loads run on into the next row, if there is one. */
    const bool inside = !lines->periodic && row >= margin &&
                        row + length + margin <= lines->outer * length;
    const size_t skip = inside ? 0 : margin + lines->ghosts * lines->inner;
    size_t u = 0;
    for (; u < skip && u < length; u++)
      apply_near_end(lines, weights, sum, x, y, row, u);
    if (reach == 1 && lines->steady) {
      apply_along_row(lines, reach, weights + u, sum, x, y, row + u, LANES);
      u += LANES;
      const Triple w =
          triple_at(weights + u, lines->diagonal_stride, sum.scale);
      for (; u + LANES + ARKAMF_ROW_END <= length; u += LANES)
        apply_triple(w, sum, x + row + u - margin, x + row + u + margin, x, y,
                     row + u, LANES);
    }
    for (; u + LANES + skip <= length; u += LANES)
      apply_along_row(lines, reach, weights + u, sum, x, y, row + u, LANES);
    if (u + skip < length) {
      apply_along_row(lines, reach, weights + u, sum, x, y, row + u,
                      length - skip - u);
      u = length - skip;
    }
    for (; u < length; u++) apply_near_end(lines, weights, sum, x, y, row, u);
  }
}

void KERNEL(contiguous_apply)(const ArkamfLines* lines, ArkamfSum sum,
                              const double* x, double* y, size_t first,
                              size_t end) {
  const ArkamfLines local = *lines; /* which stores to y cannot change */
  if (local.reach == 1)
    apply_rows(&local, 1, sum, x, y, first, end);
  else
    apply_rows(&local, local.reach, sum, x, y, first, end);
}

/* One row of strided lines. */
typedef struct {
  const double* weights;
  const uint32_t* pattern;
  const double* lines; /* x at their point 0 */
  size_t point, start;
} StencilRow;

LANES_INLINE void apply_wide_pack(const ArkamfLines* lines,
                                  const StencilRow* row, ArkamfSum sum,
                                  const double* x, double* y, size_t pack,
                                  size_t count) {
  const size_t column = pack * LANES;
  const double* weights = row->weights + (size_t)row->pattern[pack] * LANES;
  Lanes Lx = lanes_all(0);
  for (size_t k = 0; k <= 2 * lines->reach; k++) {
    const size_t at = arkamf_neighbour(lines, row->point, k) * lines->inner;
    Lx = lanes_fma(lanes_load(weights + k * lines->diagonal_stride),
                   lanes_get(row->lines + at + column, count), Lx);
  }
  const size_t u = row->start + column;
  put_sum(sum, lanes_get(x + u, count), Lx, y, u, count);
}

LANES_INLINE void apply_wide_row(const ArkamfLines* lines,
                                 const StencilRow* row, ArkamfSum sum,
                                 const double* x, double* y,
                                 ArkamfWindow window) {
  for (size_t pack = window.first_pack; pack < window.end_pack; pack++)
    apply_wide_pack(lines, row, sum, x, y, pack, lines->inner - pack * LANES);
}

/* Neighbouring packs of one pattern keep their weights in registers. */
LANES_INLINE void apply_three_point_row(const ArkamfLines* lines,
                                        const StencilRow* row, ArkamfSum sum,
                                        const double* x, double* y,
                                        ArkamfWindow window) {
  const size_t whole = whole_packs(lines, window);
  const double* below =
      row->lines + arkamf_neighbour(lines, row->point, 0) * lines->inner;
  const double* above =
      row->lines + arkamf_neighbour(lines, row->point, 2) * lines->inner;
  for (size_t pack = window.first_pack; pack < window.end_pack;) {
    const uint32_t pattern = row->pattern[pack];
    const Triple w = triple_at(row->weights + (size_t)pattern * LANES,
                               lines->diagonal_stride, sum.scale);
    size_t at = pack * LANES;
    if (pack == whole) {
      apply_triple(w, sum, below + at, above + at, x, y, row->start + at,
                   lines->inner % LANES);
      break;
    }
    do {
      apply_triple(w, sum, below + at, above + at, x, y, row->start + at,
                   LANES);
      at += LANES;
    } while (++pack < whole && row->pattern[pack] == pattern);
  }
}

void KERNEL(strided_apply)(const ArkamfLines* lines, ArkamfSum sum,
                           const double* x, double* y, ArkamfWindow window) {
  const ArkamfLines local = *lines;
  size_t outer = window.first_row / local.points;
  size_t point = window.first_row % local.points;
  for (size_t index = window.first_row; index < window.end_row; index++) {
    const StencilRow row = {
        .weights = local.weights + point * local.point_stride,
        .pattern = local.pattern + outer * local.units_per_outer,
        .lines = x + (index - point) * local.inner,
        .point = point,
        .start = index * local.inner};
    if (local.reach == 1)
      apply_three_point_row(&local, &row, sum, x, y, window);
    else
      apply_wide_row(&local, &row, sum, x, y, window);
    if (++point == local.points) {
      point = 0;
      outer++;
    }
  }
}
