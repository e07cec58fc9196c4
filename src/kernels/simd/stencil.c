/* Products with the lines of one axis. */

#include "kernels/simd/simd.h"

/* Unknown u of the row that starts at index `row`, with its ends in mind. */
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
    const size_t skip = inside ? 0 : margin;
    size_t u = 0;
    for (; u < skip && u < length; u++)
      apply_near_end(lines, weights, sum, x, y, row, u);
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

/* One row of strided lines, and where its nearest neighbours are. */
typedef struct {
  const double* weights;
  const uint32_t* pattern;
  const double *lines, *below, *above;
  size_t point, start;
} StencilRow;

LANES_INLINE void apply_pack(const ArkamfLines* lines, bool three_point,
                             const StencilRow* row, ArkamfSum sum,
                             const double* x, double* y, size_t pack,
                             size_t count) {
  const size_t column = pack * LANES;
  const size_t stride = lines->diagonal_stride;
  const double* weights = row->weights + (size_t)row->pattern[pack] * LANES;
  const Lanes centre = lanes_get(x + row->start + column, count);
  Lanes Lx = lanes_all(0);
  if (three_point) {
    Lx = lanes_mul(lanes_load(weights), lanes_get(row->below + column, count));
    Lx = lanes_fma(lanes_load(weights + stride), centre, Lx);
    Lx = lanes_fma(lanes_load(weights + 2 * stride),
                   lanes_get(row->above + column, count), Lx);
  } else {
    for (size_t k = 0; k <= 2 * lines->reach; k++) {
      const size_t at = arkamf_neighbour(lines, row->point, k) * lines->inner;
      Lx = lanes_fma(lanes_load(weights + k * stride),
                     lanes_get(row->lines + at + column, count), Lx);
    }
  }
  put_sum(sum, centre, Lx, y, row->start + column, count);
}

LANES_INLINE void apply_window(const ArkamfLines* lines, bool three_point,
                               ArkamfSum sum, const double* x, double* y,
                               ArkamfWindow window) {
  const size_t inner = lines->inner;
  const size_t whole = whole_packs(lines, window);
  size_t outer = window.first_row / lines->points;
  size_t point = window.first_row % lines->points;
  for (size_t index = window.first_row; index < window.end_row; index++) {
    StencilRow row = {.weights = lines->weights + point * lines->point_stride,
                      .pattern =
                          lines->pattern + outer * lines->units_per_outer,
                      .lines = x + (index - point) * inner,
                      .point = point,
                      .start = index * inner};
    if (three_point) {
      row.below = row.lines + arkamf_neighbour(lines, point, 0) * inner;
      row.above = row.lines + arkamf_neighbour(lines, point, 2) * inner;
    }
    for (size_t pack = window.first_pack; pack < whole; pack++)
      apply_pack(lines, three_point, &row, sum, x, y, pack, LANES);
    if (whole < window.end_pack)
      apply_pack(lines, three_point, &row, sum, x, y, whole, inner % LANES);
    if (++point == lines->points) {
      point = 0;
      outer++;
    }
  }
}

void KERNEL(strided_apply)(const ArkamfLines* lines, ArkamfSum sum,
                           const double* x, double* y, ArkamfWindow window) {
  const ArkamfLines local = *lines;
  if (local.reach == 1)
    apply_window(&local, true, sum, x, y, window);
  else
    apply_window(&local, false, sum, x, y, window);
}
