#include "kernels/isa.h"

#include <stdlib.h>
#include <string.h>

const char* arkamf_isa_name(ArkamfIsa isa) {
  static const char* const names[] = {"reference", "portable", "avx2",
                                      "avx512"};
  return names[isa];
}

ArkamfIsa arkamf_isa_best(void) {
#ifdef ARKAMF_HAVE_X86_KERNELS
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return __builtin_cpu_supports("avx512f") ? ARKAMF_ISA_AVX512
                                             : ARKAMF_ISA_AVX2;
#endif
  return ARKAMF_ISA_PORTABLE;
}

bool arkamf_isa_choose(ArkamfIsa* isa) {
  const char* wanted = getenv("ARKAMF_KERNELS");
  *isa = arkamf_isa_best();
  if (!wanted || !*wanted) return true;
  for (int candidate = 0; candidate <= (int)*isa; candidate++)
    if (strcmp(wanted, arkamf_isa_name((ArkamfIsa)candidate)) == 0) {
      *isa = (ArkamfIsa)candidate;
      return true;
    }
  return false;
}
