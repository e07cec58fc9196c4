#include "kernels/simd/simd.h"

const ArkamfKernels KERNEL(kernels) = {
#if defined(ARKAMF_COMPILE_AVX512)
    .isa = ARKAMF_ISA_AVX512,
#elif defined(ARKAMF_COMPILE_AVX2)
    .isa = ARKAMF_ISA_AVX2,
#else
    .isa = ARKAMF_ISA_PORTABLE,
#endif
    .contiguous_apply = KERNEL(contiguous_apply),
    .contiguous_factor = KERNEL(contiguous_factor),
    .contiguous_solve = KERNEL(contiguous_solve),
    .strided_apply = KERNEL(strided_apply),
    .strided_factor = KERNEL(strided_factor),
    .strided_forward = KERNEL(strided_forward),
    .strided_backward = KERNEL(strided_backward),
    .links_apply = KERNEL(links_apply),
    .links_solve = KERNEL(links_solve),
    .links_eliminate = KERNEL(links_eliminate),
    .links_substitute = KERNEL(links_substitute),
    .band_factor = KERNEL(band_factor),
    .band_solve = KERNEL(band_solve),
    .chains_apply = KERNEL(chains_apply),
    .chains_solve = KERNEL(chains_solve),
    .transpose = KERNEL(transpose),
    .blocks_apply = KERNEL(blocks_apply),
    .blocks_invert = KERNEL(blocks_invert),
    .blocks_multiply = KERNEL(blocks_multiply),
    .diagonals_apply = KERNEL(diagonals_apply),
    .strips_apply = KERNEL(strips_apply),
    .combine = KERNEL(combine),
    .dot = KERNEL(dot),
    .gram = KERNEL(gram),
    .mix = KERNEL(mix),
    .dots = KERNEL(dots),
    .run_residual = KERNEL(run_residual),
    .run_forward = KERNEL(run_forward),
    .run_backward = KERNEL(run_backward),
    .slices_apply = KERNEL(slices_apply),
};
