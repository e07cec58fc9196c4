/* Repeatable noise for probing directions, with no state. */

#ifndef ARKAMF_BASE_NOISE_H
#define ARKAMF_BASE_NOISE_H

#include <stddef.h>
#include <stdint.h>

/* A value of either sign with magnitude in [1/2, 1), from a multiply-and-shift
 * hash of the index and the stream. */
static inline double arkamf_noise(size_t index, unsigned stream) {
  uint64_t bits = ((uint64_t)index + 1) * 0x9E3779B97F4A7C15U +
                  (uint64_t)stream * 0xD1B54A32D192ED03U;
  bits = (bits ^ bits >> 31) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ bits >> 29) * 0x94D049BB133111EBU;
  const double magnitude = 0.5 + (double)(bits >> 12) * 0x1p-53;
  return bits & 2048 ? magnitude : -magnitude;
}

#endif
