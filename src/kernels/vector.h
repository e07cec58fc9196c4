/* The loops behind tuned N_Vector operations. Each instruction set fills the
 * same table. A result may be any of the inputs. */

#ifndef ARKAMF_KERNELS_VECTOR_H
#define ARKAMF_KERNELS_VECTOR_H

#include <stddef.h>

#include "kernels/isa.h"

/* Terms in one trip: enough for the two slopes of each stage of ARK4. Longer
 * sums take several trips. */
enum { ARKAMF_MAX_TERMS = 16 };

/* c[0] x[0] + ... + c[count - 1] x[count - 1], with count >= 1. */
typedef struct {
  int count;
  double c[ARKAMF_MAX_TERMS];
  const double* x[ARKAMF_MAX_TERMS];
} ArkamfTerms;

typedef enum {
  ARKAMF_MAP_CONSTANT,   /* c */
  ARKAMF_MAP_SHIFT,      /* x + c */
  ARKAMF_MAP_ABS,        /* |x| */
  ARKAMF_MAP_RECIPROCAL, /* 1 / x */
  ARKAMF_MAP_PRODUCT,    /* x y */
  ARKAMF_MAP_QUOTIENT,   /* x / y */
  ARKAMF_MAP_DIFFERENCE  /* c (x - y) */
} ArkamfMapKind;

/* x and y are arrays even where the kind does not read them. */
typedef struct {
  ArkamfMapKind kind;
  double c;
  const double *x, *y;
} ArkamfMap;

/* All work on the indices first ... end - 1. */
typedef struct {
  void (*combine)(const ArkamfTerms* terms, double* z, size_t first,
                  size_t end);
  void (*map)(const ArkamfMap* map, double* z, size_t first, size_t end);
  /* The sums of x y and of (x y)^2. */
  double (*dot)(const double* x, const double* y, size_t first, size_t end);
  double (*squares)(const double* x, const double* y, size_t first, size_t end);
  /* The least x that is not a NaN, else infinity. */
  double (*least)(const double* x, size_t first, size_t end);
} ArkamfVectorKernels;

extern const ArkamfVectorKernels arkamf_vector_reference,
    arkamf_vector_portable, arkamf_vector_avx2, arkamf_vector_avx512;

/* isa is at most arkamf_isa_best(). */
const ArkamfVectorKernels* arkamf_vector_kernels(ArkamfIsa isa);

#endif
