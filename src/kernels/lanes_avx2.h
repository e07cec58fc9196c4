/* Lanes in two AVX2 registers; lanes_portable.h says what each does. */

#ifndef ARKAMF_KERNELS_LANES_AVX2_H
#define ARKAMF_KERNELS_LANES_AVX2_H

#include <immintrin.h>

typedef struct {
  __m256d low, high;
} Lanes;

#define LANES_BINARY(name, intrinsic)                                          \
  LANES_INLINE Lanes name(Lanes a, Lanes b) {                                  \
    return (Lanes){intrinsic(a.low, b.low), intrinsic(a.high, b.high)};        \
  }
LANES_BINARY(lanes_add, _mm256_add_pd)
LANES_BINARY(lanes_sub, _mm256_sub_pd)
LANES_BINARY(lanes_mul, _mm256_mul_pd)
LANES_BINARY(lanes_div, _mm256_div_pd)
LANES_BINARY(lanes_min, _mm256_min_pd)
LANES_BINARY(lanes_clear_bits, _mm256_andnot_pd)

LANES_INLINE __m256i lanes_mask(size_t count) {
  return _mm256_cmpgt_epi64(_mm256_set1_epi64x((long long)count),
                            _mm256_setr_epi64x(0, 1, 2, 3));
}
LANES_INLINE Lanes lanes_all(double a) {
  return (Lanes){_mm256_set1_pd(a), _mm256_set1_pd(a)};
}
LANES_INLINE Lanes lanes_load(const double* p) {
  return (Lanes){_mm256_loadu_pd(p), _mm256_loadu_pd(p + 4)};
}
LANES_INLINE void lanes_store(double* p, Lanes a) {
  _mm256_storeu_pd(p, a.low);
  _mm256_storeu_pd(p + 4, a.high);
}
LANES_INLINE Lanes lanes_load_first(const double* p, size_t count) {
  return (Lanes){_mm256_maskload_pd(p, lanes_mask(count)),
                 count > 4 ? _mm256_maskload_pd(p + 4, lanes_mask(count - 4))
                           : _mm256_setzero_pd()};
}
LANES_INLINE void lanes_store_first(double* p, size_t count, Lanes a) {
  _mm256_maskstore_pd(p, lanes_mask(count), a.low);
  if (count > 4) _mm256_maskstore_pd(p + 4, lanes_mask(count - 4), a.high);
}
LANES_INLINE Lanes lanes_abs(Lanes a) {
  return lanes_clear_bits(lanes_all(-0.0), a);
}
LANES_INLINE Lanes lanes_fma(Lanes a, Lanes b, Lanes c) {
  return (Lanes){_mm256_fmadd_pd(a.low, b.low, c.low),
                 _mm256_fmadd_pd(a.high, b.high, c.high)};
}
LANES_INLINE Lanes lanes_fnma(Lanes a, Lanes b, Lanes c) {
  return (Lanes){_mm256_fnmadd_pd(a.low, b.low, c.low),
                 _mm256_fnmadd_pd(a.high, b.high, c.high)};
}
LANES_INLINE bool lanes_all_greater(Lanes a, Lanes b) {
  const __m256d both = _mm256_and_pd(_mm256_cmp_pd(a.low, b.low, _CMP_GT_OQ),
                                     _mm256_cmp_pd(a.high, b.high, _CMP_GT_OQ));
  return _mm256_movemask_pd(both) == 0xF;
}

LANES_INLINE Lanes lanes_load_floats(const float* p) {
  return (Lanes){_mm256_cvtps_pd(_mm_loadu_ps(p)),
                 _mm256_cvtps_pd(_mm_loadu_ps(p + 4))};
}

/* Single loads, since the gather instruction is slow on many processors. */
LANES_INLINE __m256d lanes_gather_half(const double* x, const uint32_t* index) {
  const __m256d low = _mm256_blend_pd(_mm256_broadcast_sd(x + index[0]),
                                      _mm256_broadcast_sd(x + index[1]), 2);
  const __m256d high = _mm256_blend_pd(_mm256_broadcast_sd(x + index[2]),
                                       _mm256_broadcast_sd(x + index[3]), 8);
  return _mm256_blend_pd(low, high, 12);
}
LANES_INLINE Lanes lanes_gather(const double* x, const uint32_t* index) {
  return (Lanes){lanes_gather_half(x, index), lanes_gather_half(x, index + 4)};
}

/* Each lane takes in the steps of the recurrence that come before it in its
 * half: first that of its neighbour, then those of the other pair. */
LANES_INLINE void lanes_compose_up(__m256d* t, __m256d* a) {
  const __m256d zero = _mm256_setzero_pd();
  *t = _mm256_fmadd_pd(*a, _mm256_unpacklo_pd(zero, *t), *t);
  *a = _mm256_mul_pd(*a, _mm256_unpacklo_pd(_mm256_set1_pd(1), *a));
  *t = _mm256_blend_pd(
      *t, _mm256_fmadd_pd(*a, _mm256_permute4x64_pd(*t, 0x55), *t), 12);
  *a = _mm256_blend_pd(*a, _mm256_mul_pd(*a, _mm256_permute4x64_pd(*a, 0x55)),
                       12);
}
LANES_INLINE void lanes_compose_down(__m256d* t, __m256d* a) {
  const __m256d zero = _mm256_setzero_pd();
  *t = _mm256_fmadd_pd(*a, _mm256_unpackhi_pd(*t, zero), *t);
  *a = _mm256_mul_pd(*a, _mm256_unpackhi_pd(*a, _mm256_set1_pd(1)));
  *t = _mm256_blend_pd(
      *t, _mm256_fmadd_pd(*a, _mm256_permute4x64_pd(*t, 0xAA), *t), 3);
  *a = _mm256_blend_pd(*a, _mm256_mul_pd(*a, _mm256_permute4x64_pd(*a, 0xAA)),
                       3);
}
LANES_INLINE Lanes lanes_recur_up(Lanes t, Lanes a, Lanes* carry) {
  lanes_compose_up(&t.low, &a.low);
  lanes_compose_up(&t.high, &a.high);
  t.high = _mm256_fmadd_pd(a.high, _mm256_permute4x64_pd(t.low, 0xFF), t.high);
  a.high = _mm256_mul_pd(a.high, _mm256_permute4x64_pd(a.low, 0xFF));
  const Lanes y = lanes_fma(a, *carry, t);
  carry->low = carry->high = _mm256_permute4x64_pd(y.high, 0xFF);
  return y;
}
LANES_INLINE Lanes lanes_recur_down(Lanes t, Lanes a, Lanes* carry) {
  lanes_compose_down(&t.low, &a.low);
  lanes_compose_down(&t.high, &a.high);
  t.low = _mm256_fmadd_pd(a.low, _mm256_permute4x64_pd(t.high, 0), t.low);
  a.low = _mm256_mul_pd(a.low, _mm256_permute4x64_pd(a.high, 0));
  const Lanes y = lanes_fma(a, *carry, t);
  carry->low = carry->high = _mm256_permute4x64_pd(y.low, 0);
  return y;
}

LANES_INLINE void lanes_transpose_quarter(__m256d* a, __m256d* b, __m256d* c,
                                          __m256d* d) {
  const __m256d even_ab = _mm256_unpacklo_pd(*a, *b);
  const __m256d odd_ab = _mm256_unpackhi_pd(*a, *b);
  const __m256d even_cd = _mm256_unpacklo_pd(*c, *d);
  const __m256d odd_cd = _mm256_unpackhi_pd(*c, *d);
  *a = _mm256_permute2f128_pd(even_ab, even_cd, 0x20);
  *b = _mm256_permute2f128_pd(odd_ab, odd_cd, 0x20);
  *c = _mm256_permute2f128_pd(even_ab, even_cd, 0x31);
  *d = _mm256_permute2f128_pd(odd_ab, odd_cd, 0x31);
}

LANES_INLINE void lanes_transpose(Lanes v[LANES]) {
  LANES_UNROLL
  for (int k = 0; k < LANES; k += 4) {
    lanes_transpose_quarter(&v[k].low, &v[k + 1].low, &v[k + 2].low,
                            &v[k + 3].low);
    lanes_transpose_quarter(&v[k].high, &v[k + 1].high, &v[k + 2].high,
                            &v[k + 3].high);
  }
  LANES_UNROLL
  for (int k = 0; k < 4; k++) {
    const __m256d upper_right = v[k].high;
    v[k].high = v[k + 4].low;
    v[k + 4].low = upper_right;
  }
}

#endif
