/* The entries of the kernel table, for the instruction set being compiled. */

#ifndef ARKAMF_KERNELS_SIMD_SIMD_H
#define ARKAMF_KERNELS_SIMD_SIMD_H

#include "kernels/kernels.h"
#include "kernels/lanes.h"

_Static_assert((int)LANES == (int)ARKAMF_PACK, "a pack fills the lanes");

#define KERNEL(name) ARKAMF_ISA_NAME(arkamf_##name)

ArkamfContiguousApply KERNEL(contiguous_apply);
ArkamfTridiagonalFactor KERNEL(contiguous_factor);
ArkamfContiguousSolve KERNEL(contiguous_solve);
ArkamfStridedApply KERNEL(strided_apply);
ArkamfTridiagonalFactor KERNEL(strided_factor);
ArkamfStridedForward KERNEL(strided_forward);
ArkamfStridedBackward KERNEL(strided_backward);
ArkamfLinksApply KERNEL(links_apply);
ArkamfLinksSolve KERNEL(links_solve);
ArkamfLinksEliminate KERNEL(links_eliminate);
ArkamfLinksSubstitute KERNEL(links_substitute);
ArkamfBandFactor KERNEL(band_factor);
ArkamfBandSolve KERNEL(band_solve);
ArkamfChainsApply KERNEL(chains_apply);
ArkamfChainsSolve KERNEL(chains_solve);
ArkamfTranspose KERNEL(transpose);
ArkamfBlocksApply KERNEL(blocks_apply);
ArkamfBlocksInvert KERNEL(blocks_invert);
ArkamfBlocksMultiply KERNEL(blocks_multiply);
ArkamfDiagonalsApply KERNEL(diagonals_apply);
ArkamfStripsApply KERNEL(strips_apply);
ArkamfCombine KERNEL(combine);
ArkamfDot KERNEL(dot);
ArkamfGram KERNEL(gram);
ArkamfMix KERNEL(mix);
ArkamfDots KERNEL(dots);
ArkamfRunResidual KERNEL(run_residual);
ArkamfRunForward KERNEL(run_forward);
ArkamfRunBackward KERNEL(run_backward);
ArkamfSlicesApply KERNEL(slices_apply);

/* Whether no lane holds a pivot to refuse; terms is their absolute sum. */
LANES_INLINE bool pivots_are_safe(Lanes pivots, Lanes terms) {
  const Lanes tiny = lanes_mul(lanes_all(ARKAMF_TINY_PIVOT), terms);
  return lanes_all_greater(lanes_abs(pivots),
                           lanes_min(tiny, lanes_all(ARKAMF_SAFE_PIVOT)));
}

/* One step of a tridiagonal factorization: 1 / (1 - diagonal - coupling). */
LANES_INLINE bool next_pivots(Lanes diagonal, Lanes coupling, Lanes* inverse) {
  const Lanes one = lanes_all(1);
  const Lanes pivots = lanes_sub(lanes_sub(one, diagonal), coupling);
  const Lanes terms =
      lanes_add(lanes_add(one, lanes_abs(diagonal)), lanes_abs(coupling));
  if (!pivots_are_safe(pivots, terms)) return false;
  *inverse = lanes_div(one, pivots);
  return true;
}

/* Where the full packs of a window, which is not empty, end. */
LANES_INLINE size_t whole_packs(const ArkamfLines* lines, ArkamfWindow window) {
  const size_t whole = lines->inner / LANES;
  return whole < window.end_pack ? whole : window.end_pack;
}

/* Stores count values of the sum at index u, given x and L x there. */
LANES_INLINE void put_sum(ArkamfSum sum, Lanes x, Lanes Lx, double* y, size_t u,
                          size_t count) {
  const Lanes base = sum.base ? lanes_get(sum.base + u, count) : lanes_all(0);
  const Lanes head = lanes_fma(lanes_all(sum.identity), x, base);
  lanes_put(y + u, count, lanes_fma(lanes_all(sum.scale), Lx, head));
}

/* Adds count values x to the update at index u. Returns the new values there,
 * or x if there is no update. */
LANES_INLINE Lanes put_update(ArkamfUpdate update, Lanes x, size_t u,
                              size_t count) {
  if (!update.target) return x;
  x = lanes_fma(lanes_all(update.weight), x,
                lanes_get(update.target + u, count));
  lanes_put(update.target + u, count, x);
  return x;
}

#endif
