/* The product y = B (base + scale C x) with sparse couplings C and dense blocks
 * B, one row in each lane. kernels/relax.h has their layout. */

#include "kernels/simd/simd.h"

LANES_INLINE Lanes add_base(const ArkamfSlicesSum* sum, size_t u,
                            Lanes product) {
  return lanes_fma(lanes_all(sum->scale), product,
                   sum->base ? lanes_load(sum->base + u) : lanes_all(0));
}

static void apply_one_species(ArkamfSlicesSum sum, size_t first, size_t end) {
  const ArkamfSlices slices = *sum.slices;
  size_t k = slices.start[first];
  for (size_t slice = first; slice < end; slice++) {
    Lanes product = lanes_all(0);
    for (; k < slices.start[slice + 1]; k++)
      product =
          lanes_fma(lanes_load_floats(slices.values + k * LANES),
                    lanes_gather(sum.x, slices.columns + k * LANES), product);
    const size_t u = slice * LANES;
    Lanes y = add_base(&sum, u, product);
    if (sum.blocks) y = lanes_mul(y, lanes_load(sum.blocks + u));
    lanes_store(sum.y + u, y);
  }
}

static void apply_slice(const ArkamfSlicesSum* sum, size_t slice, double* y) {
  const ArkamfSlices* slices = sum->slices;
  for (size_t s = 0; s < slices->species; s++) {
    Lanes product = lanes_all(0);
    for (size_t k = slices->start[slice]; k < slices->start[slice + 1]; k++)
      for (size_t t = 0; t < slices->width; t++)
        product =
            lanes_fma(lanes_load_floats(slices->values +
                                        arkamf_slices_index(slices, k, s, t)),
                      lanes_gather(sum->x + (slices->width > 1 ? t : s) * LANES,
                                   slices->columns + k * LANES),
                      product);
    const size_t u = (slice * slices->species + s) * LANES;
    lanes_store(y + u, add_base(sum, u, product));
  }
}

static void multiply_blocks(const ArkamfSlicesSum* sum, size_t slice) {
  const size_t m = sum->slices->species;
  const double* x = sum->scratch + slice * m * LANES;
  for (size_t row = slice * m; row < (slice + 1) * m; row++) {
    Lanes y = lanes_all(0);
    for (size_t t = 0; t < m; t++)
      y = lanes_fma(lanes_load(sum->blocks + (row * m + t) * LANES),
                    lanes_load(x + t * LANES), y);
    lanes_store(sum->y + row * LANES, y);
  }
}

void KERNEL(slices_apply)(const ArkamfSlicesSum* sum, size_t first,
                          size_t end) {
  if (sum->slices->species == 1) {
    apply_one_species(*sum, first, end);
    return;
  }
  for (size_t slice = first; slice < end; slice++) {
    apply_slice(sum, slice, sum->blocks ? sum->scratch : sum->y);
    if (sum->blocks) multiply_blocks(sum, slice);
  }
}
