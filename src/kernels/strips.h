/* A sparse matrix whose neighbouring rows have their entries at equal offsets
 * from the diagonal, as a stencil has inside a mask. */

#ifndef ARKAMF_KERNELS_STRIPS_H
#define ARKAMF_KERNELS_STRIPS_H

#include <stddef.h>
#include <stdint.h>

#include "kernels/isa.h"

/* At most ARKAMF_PACK rows from `row` on, which end where the next strip
 * begins, as its offsets do. Row number l has the entry
 *   weights[(weight + k) * ARKAMF_PACK + l]
 * in the column row + l + offsets[offset + k]. That is zero if there is no such
 * row or column. Strips may share their weights. */
typedef struct {
  uint32_t row, offset, weight;
  uint32_t inside; /* whole packs at the row and at its offsets are in range */
} ArkamfStrip;

/* One more strip marks the end. */
typedef struct {
  const ArkamfStrip* strips;
  const int32_t* offsets;
  const double* weights;
} ArkamfStrips;

static inline double arkamf_strip_product(const ArkamfStrips* matrix,
                                          const ArkamfStrip* strip,
                                          const double* x, size_t u) {
  const double* weight =
      matrix->weights + (size_t)strip->weight * ARKAMF_PACK + (u - strip->row);
  double product = 0;
  for (size_t k = strip->offset; k < strip[1].offset;
       k++, weight += ARKAMF_PACK)
    if (*weight != 0) product += *weight * x[u + (size_t)matrix->offsets[k]];
  return product;
}

#endif
