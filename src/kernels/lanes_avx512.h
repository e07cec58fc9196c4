/* Lanes in one AVX-512 register; lanes_portable.h says what each does. */

#ifndef ARKAMF_KERNELS_LANES_AVX512_H
#define ARKAMF_KERNELS_LANES_AVX512_H

#include <immintrin.h>

typedef __m512d Lanes;

LANES_INLINE __mmask8 lanes_mask(size_t count) {
  return (__mmask8)((1U << count) - 1);
}
LANES_INLINE Lanes lanes_all(double a) {
  return _mm512_set1_pd(a);
}
LANES_INLINE Lanes lanes_load(const double* p) {
  return _mm512_loadu_pd(p);
}
LANES_INLINE void lanes_store(double* p, Lanes a) {
  _mm512_storeu_pd(p, a);
}
LANES_INLINE Lanes lanes_load_first(const double* p, size_t count) {
  return _mm512_maskz_loadu_pd(lanes_mask(count), p);
}
LANES_INLINE void lanes_store_first(double* p, size_t count, Lanes a) {
  _mm512_mask_storeu_pd(p, lanes_mask(count), a);
}
LANES_INLINE Lanes lanes_add(Lanes a, Lanes b) {
  return _mm512_add_pd(a, b);
}
LANES_INLINE Lanes lanes_sub(Lanes a, Lanes b) {
  return _mm512_sub_pd(a, b);
}
LANES_INLINE Lanes lanes_mul(Lanes a, Lanes b) {
  return _mm512_mul_pd(a, b);
}
LANES_INLINE Lanes lanes_div(Lanes a, Lanes b) {
  return _mm512_div_pd(a, b);
}
LANES_INLINE Lanes lanes_min(Lanes a, Lanes b) {
  return _mm512_min_pd(a, b);
}
LANES_INLINE Lanes lanes_abs(Lanes a) {
  return _mm512_abs_pd(a);
}
LANES_INLINE Lanes lanes_fma(Lanes a, Lanes b, Lanes c) {
  return _mm512_fmadd_pd(a, b, c);
}
LANES_INLINE Lanes lanes_fnma(Lanes a, Lanes b, Lanes c) {
  return _mm512_fnmadd_pd(a, b, c);
}
LANES_INLINE bool lanes_all_greater(Lanes a, Lanes b) {
  return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ) == 0xFF;
}

LANES_INLINE Lanes lanes_load_floats(const float* p) {
  return _mm512_cvtps_pd(_mm256_loadu_ps(p));
}
LANES_INLINE Lanes lanes_gather(const double* x, const uint32_t* index) {
  return _mm512_setr_pd(x[index[0]], x[index[1]], x[index[2]], x[index[3]],
                        x[index[4]], x[index[5]], x[index[6]], x[index[7]]);
}

/* Each lane takes in the steps that lie 1, then 2, then 4 lanes before it. */
LANES_INLINE Lanes lanes_recur(Lanes t, Lanes a, Lanes* carry, bool up) {
  LANES_UNROLL
  for (int reach = 1; reach < LANES; reach *= 2) {
    const __m512i from =
        _mm512_add_epi64(_mm512_set_epi64(7, 6, 5, 4, 3, 2, 1, 0),
                         _mm512_set1_epi64(up ? -reach : reach));
    const __mmask8 inside = (__mmask8)(up ? 0xFF << reach : 0xFF >> reach);
    t = _mm512_mask3_fmadd_pd(a, _mm512_permutexvar_pd(from, t), t, inside);
    a = _mm512_mask_mul_pd(a, inside, a, _mm512_permutexvar_pd(from, a));
  }
  const Lanes y = lanes_fma(a, *carry, t);
  *carry = _mm512_permutexvar_pd(_mm512_set1_epi64(up ? LANES - 1 : 0), y);
  return y;
}
LANES_INLINE Lanes lanes_recur_up(Lanes t, Lanes a, Lanes* carry) {
  return lanes_recur(t, a, carry, true);
}
LANES_INLINE Lanes lanes_recur_down(Lanes t, Lanes a, Lanes* carry) {
  return lanes_recur(t, a, carry, false);
}

LANES_INLINE void lanes_transpose(Lanes v[LANES]) {
  Lanes pairs[LANES];
  Lanes quads[LANES];
  LANES_UNROLL
  for (int k = 0; k < LANES; k += 2) {
    pairs[k] = _mm512_unpacklo_pd(v[k], v[k + 1]);
    pairs[k + 1] = _mm512_unpackhi_pd(v[k], v[k + 1]);
  }
  LANES_UNROLL
  for (int j = 0; j < 4; j++) {
    const int k = j / 2 * 4 + j % 2;
    quads[k] = _mm512_shuffle_f64x2(pairs[k], pairs[k + 2], 0x88);
    quads[k + 2] = _mm512_shuffle_f64x2(pairs[k], pairs[k + 2], 0xDD);
  }
  LANES_UNROLL
  for (int k = 0; k < 4; k++) {
    v[k] = _mm512_shuffle_f64x2(quads[k], quads[k + 4], 0x88);
    v[k + 4] = _mm512_shuffle_f64x2(quads[k], quads[k + 4], 0xDD);
  }
}

#endif
