/* The vector kernels, a group of lanes at a time. */

#include "kernels/vector.h"

#include <math.h>

#include "kernels/lanes.h"

/* Independent sums in flight, which hide the latency of an addition. */
enum { GROUP = 4, GROUP_SIZE = GROUP * LANES };

LANES_INLINE void combine_group(const ArkamfTerms* terms, int count, double* z,
                                size_t i) {
  Lanes sum[GROUP];
  LANES_UNROLL
  for (size_t g = 0; g < GROUP; g++)
    sum[g] = lanes_mul(lanes_all(terms->c[0]),
                       lanes_load(terms->x[0] + i + g * LANES));
  for (int k = 1; k < count; k++) {
    const Lanes c = lanes_all(terms->c[k]);
    const double* x = terms->x[k] + i;
    LANES_UNROLL
    for (size_t g = 0; g < GROUP; g++)
      sum[g] = lanes_fma(c, lanes_load(x + g * LANES), sum[g]);
  }
  LANES_UNROLL
  for (size_t g = 0; g < GROUP; g++) lanes_store(z + i + g * LANES, sum[g]);
}

static void combine(const ArkamfTerms* terms, double* z, size_t first,
                    size_t end) {
  size_t i = first;
  for (; i + GROUP_SIZE <= end; i += GROUP_SIZE)
    combine_group(terms, terms->count, z, i);
  /* The tail rounds as the groups do, so a uniform state stays uniform. */
  for (; i < end; i += LANES) {
    Lanes sum =
        lanes_mul(lanes_all(terms->c[0]), lanes_get(terms->x[0] + i, end - i));
    for (int k = 1; k < terms->count; k++)
      sum = lanes_fma(lanes_all(terms->c[k]),
                      lanes_get(terms->x[k] + i, end - i), sum);
    lanes_put(z + i, end - i, sum);
  }
}

LANES_INLINE Lanes map_lanes(ArkamfMapKind kind, Lanes c, const double* x,
                             const double* y) {
  switch (kind) {
  case ARKAMF_MAP_SHIFT: return lanes_add(lanes_load(x), c);
  case ARKAMF_MAP_ABS: return lanes_abs(lanes_load(x));
  case ARKAMF_MAP_RECIPROCAL: return lanes_div(lanes_all(1), lanes_load(x));
  case ARKAMF_MAP_PRODUCT: return lanes_mul(lanes_load(x), lanes_load(y));
  case ARKAMF_MAP_QUOTIENT: return lanes_div(lanes_load(x), lanes_load(y));
  case ARKAMF_MAP_DIFFERENCE:
    return lanes_mul(c, lanes_sub(lanes_load(x), lanes_load(y)));
  default: return c;
  }
}

/* Returns where it has stopped. kind is a constant, so the loop has no branch.
 */
LANES_INLINE size_t map_groups(ArkamfMapKind kind, ArkamfMap map, double* z,
                               size_t i, size_t end) {
  const Lanes c = lanes_all(map.c);
  for (; i + GROUP_SIZE <= end; i += GROUP_SIZE) {
    Lanes result[GROUP];
    LANES_UNROLL
    for (size_t g = 0; g < GROUP; g++)
      result[g] =
          map_lanes(kind, c, map.x + i + g * LANES, map.y + i + g * LANES);
    LANES_UNROLL
    for (size_t g = 0; g < GROUP; g++)
      lanes_store(z + i + g * LANES, result[g]);
  }
  return i;
}

#define MAP_CASE(kind)                                                         \
  case kind: first = map_groups(kind, *map, z, first, end); break

/* The tail is left to plain loops: padded lanes would divide by zero. */
static void map_all(const ArkamfMap* map, double* z, size_t first, size_t end) {
  switch (map->kind) {
    MAP_CASE(ARKAMF_MAP_CONSTANT);
    MAP_CASE(ARKAMF_MAP_SHIFT);
    MAP_CASE(ARKAMF_MAP_ABS);
    MAP_CASE(ARKAMF_MAP_RECIPROCAL);
    MAP_CASE(ARKAMF_MAP_PRODUCT);
    MAP_CASE(ARKAMF_MAP_QUOTIENT);
    MAP_CASE(ARKAMF_MAP_DIFFERENCE);
  }
  arkamf_vector_reference.map(map, z, first, end);
}

LANES_INLINE Lanes add_product(bool squared, Lanes x, Lanes y, Lanes sum) {
  if (!squared) return lanes_fma(x, y, sum);
  const Lanes product = lanes_mul(x, y);
  return lanes_fma(product, product, sum);
}

LANES_INLINE double sum_products(bool squared, const double* x, const double* y,
                                 size_t first, size_t end) {
  Lanes sum[GROUP] = {lanes_all(0), lanes_all(0), lanes_all(0), lanes_all(0)};
  size_t i = first;
  for (; i + GROUP_SIZE <= end; i += GROUP_SIZE) {
    LANES_UNROLL
    for (size_t g = 0; g < GROUP; g++)
      sum[g] = add_product(squared, lanes_load(x + i + g * LANES),
                           lanes_load(y + i + g * LANES), sum[g]);
  }
  Lanes total = lanes_add(lanes_add(sum[0], sum[1]), lanes_add(sum[2], sum[3]));
  for (; i < end; i += LANES)
    total = add_product(squared, lanes_get(x + i, end - i),
                        lanes_get(y + i, end - i), total);
  return lanes_sum(total);
}

static double dot(const double* x, const double* y, size_t first, size_t end) {
  return sum_products(false, x, y, first, end);
}

static double squares(const double* x, const double* y, size_t first,
                      size_t end) {
  return sum_products(true, x, y, first, end);
}

static double least(const double* x, size_t first, size_t end) {
  Lanes lowest = lanes_all(INFINITY);
  size_t i = first;
  for (; i + LANES <= end; i += LANES)
    lowest = lanes_min(lanes_load(x + i), lowest);
  double candidates[LANES + 1];
  lanes_store(candidates, lowest);
  candidates[LANES] = arkamf_vector_reference.least(x, i, end);
  return arkamf_vector_reference.least(candidates, 0, LANES + 1);
}

const ArkamfVectorKernels ARKAMF_ISA_NAME(arkamf_vector) = {
    combine, map_all, dot, squares, least};
