/* Sums, products and transposes of plain arrays. */

#include "kernels/simd/simd.h"

LANES_INLINE void transpose_square(const double* from, size_t from_stride,
                                   size_t rows, size_t columns, double* to,
                                   size_t to_stride) {
  Lanes square[LANES];
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++)
    square[k] =
        k < rows ? lanes_get(from + k * from_stride, columns) : lanes_all(0);
  lanes_transpose(square);
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++)
    if (k < columns) lanes_put(to + k * to_stride, rows, square[k]);
}

void KERNEL(transpose)(const double* from, size_t from_stride, size_t rows,
                       size_t columns, double* to, size_t to_stride) {
  for (size_t i = 0; i < rows; i += LANES)
    for (size_t j = 0; j < columns; j += LANES) {
      const double* source = from + i * from_stride + j;
      double* target = to + j * to_stride + i;
      if (i + LANES <= rows && j + LANES <= columns)
        transpose_square(source, from_stride, LANES, LANES, target, to_stride);
      else
        transpose_square(source, from_stride, rows - i, columns - j, target,
                         to_stride);
    }
}

LANES_INLINE Lanes combine_some(size_t count, double a, const double* x,
                                double b, const double* y, double* z) {
  const Lanes value = lanes_fma(lanes_all(a), lanes_get(x, count),
                                lanes_mul(lanes_all(b), lanes_get(y, count)));
  lanes_put(z, count, value);
  return value;
}

double KERNEL(combine)(size_t count, double a, const double* x, double b,
                       const double* y, double* z) {
  Lanes total = lanes_all(0);
  size_t u = 0;
  for (; u + LANES <= count; u += LANES)
    total = lanes_add(total, combine_some(LANES, a, x + u, b, y + u, z + u));
  if (u < count)
    total =
        lanes_add(total, combine_some(count - u, a, x + u, b, y + u, z + u));
  return lanes_sum(total);
}

LANES_INLINE Lanes dot_some(size_t count, const double* w, const double* x,
                            const double* y, size_t u) {
  const Lanes weight = w ? lanes_get(w + u, count) : lanes_all(1);
  return lanes_mul(lanes_mul(weight, lanes_get(x + u, count)),
                   lanes_mul(weight, lanes_get(y + u, count)));
}

double KERNEL(dot)(size_t count, const double* w, const double* x,
                   const double* y) {
  Lanes total = lanes_all(0);
  size_t u = 0;
  for (; u + LANES <= count; u += LANES)
    total = lanes_add(total, dot_some(LANES, w, x, y, u));
  if (u < count) total = lanes_add(total, dot_some(count - u, w, x, y, u));
  return lanes_sum(total);
}

LANES_INLINE void dots_some(size_t count, size_t u, const double* x,
                            const double* const* others, Lanes* totals) {
  const Lanes own = lanes_get(x + u, count);
  LANES_UNROLL
  for (int k = 0; k < ARKAMF_DOTS; k++)
    totals[k] = lanes_fma(own, lanes_get(others[k] + u, count), totals[k]);
}

void KERNEL(dots)(size_t count, const double* x, const double* const* others,
                  double* sums) {
  Lanes totals[ARKAMF_DOTS];
  for (int k = 0; k < ARKAMF_DOTS; k++) totals[k] = lanes_all(0);
  size_t u = 0;
  for (; u + LANES <= count; u += LANES) dots_some(LANES, u, x, others, totals);
  if (u < count) dots_some(count - u, u, x, others, totals);
  for (int k = 0; k < ARKAMF_DOTS; k++) sums[k] += lanes_sum(totals[k]);
}

LANES_INLINE void gram_some(size_t count, size_t u, const double* w,
                            const double* const* vectors,
                            Lanes sums[ARKAMF_BASIS][ARKAMF_BASIS + 1]) {
  const Lanes weight = w ? lanes_get(w + u, count) : lanes_all(1);
  Lanes v[ARKAMF_BASIS + 1];
  LANES_UNROLL
  for (int j = 0; j <= ARKAMF_BASIS; j++)
    v[j] = lanes_mul(weight, lanes_get(vectors[j] + u, count));
  LANES_UNROLL
  for (int i = 0; i < ARKAMF_BASIS; i++) {
    LANES_UNROLL
    for (int j = i; j <= ARKAMF_BASIS; j++)
      sums[i][j] = lanes_fma(v[i], v[j], sums[i][j]);
  }
}

void KERNEL(gram)(size_t first, size_t end, const double* w,
                  const double* const* basis, const double* b,
                  double (*gram)[ARKAMF_BASIS + 1]) {
  const double* vectors[ARKAMF_BASIS + 1];
  Lanes sums[ARKAMF_BASIS][ARKAMF_BASIS + 1];
  for (int j = 0; j <= ARKAMF_BASIS; j++) {
    vectors[j] = j < ARKAMF_BASIS ? basis[j] : b;
    for (int i = 0; i < ARKAMF_BASIS; i++) sums[i][j] = lanes_all(0);
  }
  size_t u = first;
  for (; u + LANES <= end; u += LANES) gram_some(LANES, u, w, vectors, sums);
  if (u < end) gram_some(end - u, u, w, vectors, sums);
  for (int i = 0; i < ARKAMF_BASIS; i++)
    for (int j = i; j <= ARKAMF_BASIS; j++) gram[i][j] += lanes_sum(sums[i][j]);
}

void KERNEL(mix)(size_t first, size_t end, const double* c,
                 const double* const* basis, double* z) {
  Lanes factor[ARKAMF_BASIS];
  const double* vectors[ARKAMF_BASIS];
  for (int j = 0; j < ARKAMF_BASIS; j++) {
    factor[j] = lanes_all(c[j]);
    vectors[j] = basis[j];
  }
  for (size_t u = first; u < end; u += LANES) {
    Lanes sum = lanes_all(0);
    LANES_UNROLL
    for (int j = 0; j < ARKAMF_BASIS; j++)
      sum = lanes_fma(factor[j], lanes_get(vectors[j] + u, end - u), sum);
    lanes_put(z + u, end - u, sum);
  }
}
