#include "kernels/kernels.h"

#ifdef ARKAMF_HAVE_X86_KERNELS
#include <xmmintrin.h>
#endif

const ArkamfKernels* arkamf_kernels(ArkamfIsa isa) {
#ifdef ARKAMF_HAVE_X86_KERNELS
  if (isa == ARKAMF_ISA_AVX512) return &arkamf_kernels_avx512;
  if (isa == ARKAMF_ISA_AVX2) return &arkamf_kernels_avx2;
#endif
  return isa == ARKAMF_ISA_REFERENCE ? &arkamf_kernels_reference
                                     : &arkamf_kernels_portable;
}

#ifdef ARKAMF_HAVE_X86_KERNELS
unsigned arkamf_flush_subnormals(void) {
  const unsigned mode = _mm_getcsr();
  _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
  return mode;
}

void arkamf_restore_subnormals(unsigned mode) {
  _mm_setcsr(mode);
}
#else
unsigned arkamf_flush_subnormals(void) {
  return 0;
}

void arkamf_restore_subnormals(unsigned mode) {
  (void)mode;
}
#endif
