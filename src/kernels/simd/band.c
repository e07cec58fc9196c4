/* Band LU without pivoting, one line in each lane. The input is a band matrix
 * A, which its factors overwrite. Row i is reduced by the rows k before it:
 *   l_ik = a_ik d_k,    a_ij -= l_ik a_kj for j > k,    d_i = 1 / a_ii.
 * The multipliers l replace the entries below the diagonal, and the reciprocal
 * pivots d those on it. A solve then turns r into x = A^-1 r, in place:
 *   t_i = r_i - sum over k < i of l_ik t_k          forward
 *   x_i = d_i (t_i - sum over j > i of a_ij x_j)    backward */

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

/* Substitutes into row i the `terms` rows that were done just before it. */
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

/* The widest band with a loop of its own: that of periodic five-point lines. */
enum { FEW_TERMS = 4 };

/* The same for a constant number of terms. Neighbouring packs of one pattern
 * keep their multipliers in registers. */
LANES_INLINE void substitute_few(const ArkamfBand* band, bool forward, size_t i,
                                 size_t terms, const uint32_t* pattern,
                                 double* x, size_t stride, size_t columns) {
  double* own = x + arkamf_band_point(band, i) * stride;
  const double* other[FEW_TERMS];
  LANES_UNROLL
  for (size_t k = 1; k <= terms; k++)
    other[k - 1] =
        x + arkamf_band_point(band, forward ? i - k : i + k) * stride;
  const size_t whole = columns / LANES;
  for (size_t pack = 0; pack < whole;) {
    const uint32_t present = pattern[pack];
    const double* row = diagonal_of(band, i, present);
    const Lanes pivot = lanes_load(row);
    Lanes multiplier[FEW_TERMS];
    LANES_UNROLL
    for (size_t k = 1; k <= terms; k++)
      multiplier[k - 1] =
          lanes_load(forward ? row - k * LANES : row + k * LANES);
    do {
      const size_t at = pack * LANES;
      Lanes value = lanes_load(own + at);
      LANES_UNROLL
      for (size_t k = terms; k > 0; k--)
        value =
            lanes_fnma(multiplier[k - 1], lanes_load(other[k - 1] + at), value);
      lanes_store(own + at, forward ? value : lanes_mul(value, pivot));
    } while (++pack < whole && pattern[pack] == present);
  }
  if (columns % LANES)
    substitute(band, forward, i, terms, pattern[whole], x + whole * LANES,
               stride, columns % LANES);
}

LANES_INLINE void substitute_all(const ArkamfBand* band, bool forward,
                                 const uint32_t* pattern, double* x,
                                 size_t stride, size_t columns) {
  for (size_t done = 0; done < band->points; done++) {
    const size_t i = forward ? done : band->points - 1 - done;
    const size_t terms = done < band->reach ? done : band->reach;
    if (terms == 2) /* five-point lines, and periodic three-point ones */
      substitute_few(band, forward, i, 2, pattern, x, stride, columns);
    else if (terms == 3) /* two coupled species */
      substitute_few(band, forward, i, 3, pattern, x, stride, columns);
    else if (terms == FEW_TERMS) /* periodic five-point lines */
      substitute_few(band, forward, i, FEW_TERMS, pattern, x, stride, columns);
    else
      substitute_row(band, forward, i, terms, pattern, x, stride, columns);
  }
}

void KERNEL(band_solve)(const ArkamfBand* band, const uint32_t* pattern,
                        double* x, size_t stride, size_t columns) {
  const ArkamfBand local = *band;
  substitute_all(&local, true, pattern, x, stride, columns);
  substitute_all(&local, false, pattern, x, stride, columns);
}
