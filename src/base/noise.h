/* Repeatable noise, with no state: each value is a hash of an index and the
 * number of a stream. The hashes multiply by large odd numbers, and shift. */

#ifndef ARKAMF_BASE_NOISE_H
#define ARKAMF_BASE_NOISE_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

/* A value of either sign, with a magnitude in [1/2, 1). */
static inline double arkamf_noise(size_t index, unsigned stream) {
  uint64_t bits = ((uint64_t)index + 1) * 0x9E3779B97F4A7C15U +
                  (uint64_t)stream * 0xD1B54A32D192ED03U;
  bits = (bits ^ bits >> 31) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ bits >> 29) * 0x94D049BB133111EBU;
  const double magnitude = 0.5 + (double)(int64_t)(bits >> 12) * 0x1p-53;
  return magnitude * ((double)(int64_t)(bits >> 10 & 2) - 1);
}

/* Uniform in [-1, 1), for callers that do not mind values near zero. */
static inline double arkamf_plain_noise(size_t index, unsigned stream) {
  uint64_t bits =
      ((uint64_t)index + 1 + ((uint64_t)stream << 32)) * 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 32) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ bits >> 29) * 0x94D049BB133111EBU;
  return (double)(int64_t)(bits >> 11) * 0x1p-52 - 1;
}

/* A repeatable draw from 0 ... count - 1. */
static inline size_t arkamf_draw(size_t index, unsigned stream, size_t count) {
  const double uniform = 2 * fabs(arkamf_noise(index, stream)) - 1;
  const size_t drawn = (size_t)(uniform * (double)count);
  return drawn < count ? drawn : count - 1;
}

#endif
