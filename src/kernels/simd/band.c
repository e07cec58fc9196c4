/* Band LU without pivoting, one line in each lane. The multipliers replace the
 * entries below the diagonal, and the reciprocal pivots those on it. */

#include "kernels/simd/simd.h"

/* The diagonal entry of a row; its neighbours are LANES doubles apart. */
LANES_INLINE double* diagonal_of(const ArkamfBand* band, size_t row,
                                 size_t pattern) {
  const size_t width = 2 * band->reach + 1;
  return band->entries +
         ((row * band->bundle_size + pattern) * width + band->reach) * LANES;
}

LANES_INLINE bool eliminate_row(const ArkamfBand* band, size_t i,
                                size_t pattern) {
  double* row = diagonal_of(band, i, pattern);
  Lanes terms = lanes_add(lanes_all(1), lanes_abs(lanes_load(row)));
  for (size_t back = i < band->reach ? i : band->reach; back > 0; back--) {
    const double* above = diagonal_of(band, i - back, pattern);
    double* entry = row - back * LANES;
    const Lanes multiplier = lanes_mul(lanes_load(entry), lanes_load(above));
    lanes_store(entry, multiplier);
    for (size_t k = LANES; k <= band->reach * LANES; k += LANES)
      lanes_store(entry + k, lanes_fnma(multiplier, lanes_load(above + k),
                                        lanes_load(entry + k)));
    terms = lanes_add(
        terms,
        lanes_abs(lanes_mul(multiplier, lanes_load(above + back * LANES))));
  }
  if (!pivots_are_safe(lanes_load(row), terms)) return false;
  lanes_store(row, lanes_div(lanes_all(1), lanes_load(row)));
  return true;
}

size_t KERNEL(band_factor)(const ArkamfBand* band) {
  for (size_t bundle = 0; bundle < band->bundles; bundle++) {
    const size_t first = bundle * band->bundle_size * band->points;
    for (size_t i = 0; i < band->points; i++)
      for (size_t pattern = first; pattern < first + band->bundle_size;
           pattern++)
        if (!eliminate_row(band, i, pattern)) return arkamf_band_point(band, i);
  }
  return ARKAMF_FACTORED;
}

/* Substitutes the `terms` rows before row i of a pass into it. */
LANES_INLINE void substitute(const ArkamfBand* band, bool forward, size_t i,
                             size_t terms, size_t pattern, double* x,
                             size_t stride, size_t count) {
  const double* row = diagonal_of(band, i, pattern);
  double* own = x + arkamf_band_point(band, i) * stride;
  Lanes value = lanes_get(own, count);
  for (size_t k = terms; k > 0; k--) {
    const size_t other = arkamf_band_point(band, forward ? i - k : i + k);
    value = lanes_fnma(lanes_load(forward ? row - k * LANES : row + k * LANES),
                       lanes_get(x + other * stride, count), value);
  }
  lanes_put(own, count, forward ? value : lanes_mul(value, lanes_load(row)));
}

LANES_INLINE void substitute_row(const ArkamfBand* band, bool forward, size_t i,
                                 size_t terms, const uint32_t* pattern,
                                 double* x, size_t stride, size_t columns) {
  size_t pack = 0;
  for (; pack < columns / LANES; pack++)
    substitute(band, forward, i, terms, pattern[pack], x + pack * LANES, stride,
               LANES);
  if (columns % LANES)
    substitute(band, forward, i, terms, pattern[pack], x + pack * LANES, stride,
               columns % LANES);
}

LANES_INLINE void band_pass(const ArkamfBand* band, bool forward,
                            const uint32_t* pattern, double* x, size_t stride,
                            size_t columns) {
  for (size_t done = 0; done < band->points; done++) {
    const size_t i = forward ? done : band->points - 1 - done;
    const size_t terms = done < band->reach ? done : band->reach;
    if (terms == 2) /* five-point lines, and periodic three-point ones */
      substitute_row(band, forward, i, 2, pattern, x, stride, columns);
    else
      substitute_row(band, forward, i, terms, pattern, x, stride, columns);
  }
}

void KERNEL(band_solve)(const ArkamfBand* band, const uint32_t* pattern,
                        double* x, size_t stride, size_t columns) {
  const ArkamfBand local = *band;
  band_pass(&local, true, pattern, x, stride, columns);
  band_pass(&local, false, pattern, x, stride, columns);
}
