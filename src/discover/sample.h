/* A repeatable sample of the rows of a matrix. */

#ifndef ARKAMF_DISCOVER_SAMPLE_H
#define ARKAMF_DISCOVER_SAMPLE_H

#include "base/noise.h"

/* Row number `index` of a sample of min(samples, rows). It has every row of a
 * small matrix once, and random ones of a larger. */
static inline size_t arkamf_sampled_row(size_t index, size_t samples,
                                        size_t rows) {
  return rows > samples ? arkamf_draw(index, 0, rows) : index;
}

#endif
