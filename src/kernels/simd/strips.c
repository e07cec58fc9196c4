/* The product y = base + identity x + scale L x for a matrix in strips, one row
 * in each lane. kernels/strips.h has their layout. */

#include "kernels/simd/simd.h"

/* Two sums, so that one need not wait for the other. */
LANES_INLINE Lanes strip_product(const int32_t* offset, const int32_t* end,
                                 const double* weight, const double* x) {
  Lanes even = lanes_all(0);
  Lanes odd = lanes_all(0);
  for (; end - offset >= 2; offset += 2, weight += (size_t)2 * LANES) {
    even = lanes_fma(lanes_load(weight), lanes_load(x + offset[0]), even);
    odd = lanes_fma(lanes_load(weight + LANES), lanes_load(x + offset[1]), odd);
  }
  if (offset < end)
    even = lanes_fma(lanes_load(weight), lanes_load(x + offset[0]), even);
  return lanes_add(even, odd);
}

void KERNEL(strips_apply)(const ArkamfStrips* matrix, ArkamfSum sum,
                          const double* x, double* y, size_t first,
                          size_t end) {
  const ArkamfStrips local = *matrix; /* which stores to y cannot change */
  for (const ArkamfStrip* strip = local.strips + first;
       strip < local.strips + end; strip++) {
    const size_t row = strip->row;
    if (strip->inside) {
      const Lanes Lx = strip_product(
          local.offsets + strip->offset, local.offsets + strip[1].offset,
          local.weights + (size_t)strip->weight * LANES, x + row);
      put_sum(sum, lanes_load(x + row), Lx, y, row, strip[1].row - row);
      continue;
    }
    for (size_t u = row; u < strip[1].row; u++)
      y[u] = (sum.base ? sum.base[u] : 0) + sum.identity * x[u] +
             sum.scale * arkamf_strip_product(&local, strip, x, u);
  }
}
