/* Which instruction set the kernels use. */

#ifndef ARKAMF_KERNELS_ISA_H
#define ARKAMF_KERNELS_ISA_H

#include <stdbool.h>

/* A pack is so many lines or rows that are worked on together: the doubles of
 * one AVX-512 register, and of one cache line. */
enum { ARKAMF_PACK = 8 };

/* From slowest to fastest. */
typedef enum {
  ARKAMF_ISA_REFERENCE,
  ARKAMF_ISA_PORTABLE,
  ARKAMF_ISA_AVX2,
  ARKAMF_ISA_AVX512,
  ARKAMF_ISA_COUNT
} ArkamfIsa;

const char* arkamf_isa_name(ArkamfIsa isa);

/* The fastest set that this build and this processor have. */
ArkamfIsa arkamf_isa_best(void);

/* The set that the environment's ARKAMF_KERNELS names, else the best. False if
 * it names one that is unknown or not available. */
bool arkamf_isa_choose(ArkamfIsa* isa);

#endif
