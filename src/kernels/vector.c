/* What the vector kernels compute, in plain loops. */

#include "kernels/vector.h"

#include <math.h>

static void combine(const ArkamfTerms* terms, double* z, size_t first,
                    size_t end) {
  for (size_t i = first; i < end; i++) {
    double sum = terms->c[0] * terms->x[0][i];
    for (int k = 1; k < terms->count; k++) sum += terms->c[k] * terms->x[k][i];
    z[i] = sum;
  }
}

static double map_one(const ArkamfMap* map, size_t i) {
  switch (map->kind) {
  case ARKAMF_MAP_SHIFT: return map->x[i] + map->c;
  case ARKAMF_MAP_ABS: return fabs(map->x[i]);
  case ARKAMF_MAP_RECIPROCAL: return 1 / map->x[i];
  case ARKAMF_MAP_PRODUCT: return map->x[i] * map->y[i];
  case ARKAMF_MAP_QUOTIENT: return map->x[i] / map->y[i];
  case ARKAMF_MAP_DIFFERENCE: return map->c * (map->x[i] - map->y[i]);
  default: return map->c;
  }
}

static void map_all(const ArkamfMap* map, double* z, size_t first, size_t end) {
  for (size_t i = first; i < end; i++) z[i] = map_one(map, i);
}

static double dot(const double* x, const double* y, size_t first, size_t end) {
  double sum = 0;
  for (size_t i = first; i < end; i++) sum += x[i] * y[i];
  return sum;
}

static double squares(const double* x, const double* y, size_t first,
                      size_t end) {
  double sum = 0;
  for (size_t i = first; i < end; i++) sum += (x[i] * y[i]) * (x[i] * y[i]);
  return sum;
}

static double least(const double* x, size_t first, size_t end) {
  double result = INFINITY;
  for (size_t i = first; i < end; i++)
    if (x[i] < result) result = x[i];
  return result;
}

const ArkamfVectorKernels arkamf_vector_reference = {combine, map_all, dot,
                                                     squares, least};

const ArkamfVectorKernels* arkamf_vector_kernels(ArkamfIsa isa) {
#ifdef ARKAMF_HAVE_X86_KERNELS
  if (isa == ARKAMF_ISA_AVX512) return &arkamf_vector_avx512;
  if (isa == ARKAMF_ISA_AVX2) return &arkamf_vector_avx2;
#endif
  return isa == ARKAMF_ISA_REFERENCE ? &arkamf_vector_reference
                                     : &arkamf_vector_portable;
}
