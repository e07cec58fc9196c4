/* Dense blocks, with the small sizes unrolled and one point in each lane. */

#include "kernels/blocks.h"

#include "kernels/simd/simd.h"

#if defined(__GNUC__) && !defined(__clang__)
#define INDEPENDENT_POINTS _Pragma("GCC ivdep")
#else
#define INDEPENDENT_POINTS
#endif

/* Larger blocks take the reference kernels. */
enum { LARGEST_UNROLLED = 3 };

#define WITH_CONSTANT_SPECIES(species, call, otherwise)                        \
  do {                                                                         \
    switch (species) {                                                         \
    case 1: call(1); break;                                                    \
    case 2: call(2); break;                                                    \
    case 3: call(3); break;                                                    \
    default: (otherwise);                                                      \
    }                                                                          \
  } while (0)

/* Point p has its block at entries + p * block_step and its species at
 * p * point_step + s * species_step. Where inlined, most of these are constant.
 */
typedef struct {
  size_t n, block_step, point_step, species_step;
} Steps;

/* Runs body(steps) with the layout's steps as constants. Grids are interleaved
 * (inner is 1) or blocked (one outer index). */
#define WITH_CONSTANT_STEPS(blocks, n, body)                                   \
  do {                                                                         \
    if ((blocks)->inner == 1 && (blocks)->stride)                              \
      body(((Steps){n, (size_t)(n) * (n), n, 1}));                             \
    else if ((blocks)->inner == 1)                                             \
      body(((Steps){n, 0, n, 1}));                                             \
    else if ((blocks)->stride)                                                 \
      body(((Steps){n, (size_t)(n) * (n), 1, (blocks)->inner}));               \
    else                                                                       \
      body(((Steps){n, 0, 1, (blocks)->inner}));                               \
  } while (0)

LANES_INLINE void apply_points(Steps steps, const double* entries,
                               ArkamfSum sum, const double* x, double* y,
                               size_t first, size_t end) {
  const size_t n = steps.n;
  const double* base = sum.base ? sum.base : x;
  const double keep = sum.base ? 1 : 0;
  INDEPENDENT_POINTS
  for (size_t p = first; p < end; p++) {
    const size_t start = p * steps.point_step;
    double result[LARGEST_UNROLLED];
    for (size_t i = 0; i < n; i++) {
      const size_t u = start + i * steps.species_step;
      const double* row = entries + p * steps.block_step + i * n;
      result[i] = keep * base[u] + sum.identity * x[u] +
                  sum.scale * block_row(row, n, x + start, steps.species_step);
    }
    for (size_t i = 0; i < n; i++)
      y[start + i * steps.species_step] = result[i];
  }
}

void KERNEL(blocks_apply)(const ArkamfBlocks* blocks, ArkamfSum sum,
                          const double* x, double* y, size_t first,
                          size_t end) {
#define APPLY_STEPS(steps)                                                     \
  apply_points(steps, blocks->entries, sum, x, y, first, end)
#define APPLY(n) WITH_CONSTANT_STEPS(blocks, n, APPLY_STEPS)
  WITH_CONSTANT_SPECIES(
      blocks->species, APPLY,
      arkamf_kernels_reference.blocks_apply(blocks, sum, x, y, first, end));
}

LANES_INLINE void multiply_points(Steps steps, const double* entries, double* x,
                                  size_t first, size_t end) {
  INDEPENDENT_POINTS
  for (size_t p = first; p < end; p++) {
    double kept[LARGEST_UNROLLED];
    block_multiply(entries + p * steps.block_step, steps.n,
                   x + p * steps.point_step, steps.species_step, kept);
  }
}

void KERNEL(blocks_multiply)(const ArkamfBlocks* blocks, double* x,
                             size_t first, size_t end, double* scratch) {
#define MULTIPLY_STEPS(steps)                                                  \
  multiply_points(steps, blocks->entries, x, first, end)
#define MULTIPLY(n) WITH_CONSTANT_STEPS(blocks, n, MULTIPLY_STEPS)
  WITH_CONSTANT_SPECIES(
      blocks->species, MULTIPLY,
      arkamf_kernels_reference.blocks_multiply(blocks, x, first, end, scratch));
}

/* For one or two species Cramer's rule is as accurate as pivoting, and has no
 * branch. With gamma B = [a b; c d],
 *   (I - gamma B)^-1 = [1-d b; c 1-a] / ((1 - a)(1 - d) - b c).
 * Returns false if a block is singular. */
LANES_INLINE bool invert_by_cramer(size_t n, const double* restrict entries,
                                   double gamma, size_t count,
                                   double* restrict inverses) {
  size_t singular = 0;
  for (size_t p = 0; p < count; p++) {
    const double* block = entries + p * n * n;
    double* inverse = inverses + p * n * n;
    const double a = gamma * block[0];
    const double b = n == 2 ? gamma * block[1] : 0;
    const double c = n == 2 ? gamma * block[2] : 0;
    const double d = n == 2 ? gamma * block[3] : 0;
    const double determinant = (1 - a) * (1 - d) - b * c;
    const double terms = (1 + fabs(a)) * (1 + fabs(d)) + fabs(b * c);
    const bool regular = fabs(determinant) > ARKAMF_SINGULAR_BLOCK * terms;
    const double reciprocal = 1 / (regular ? determinant : 1);
    singular += !regular;
    inverse[0] = (1 - d) * reciprocal;
    if (n == 2) {
      inverse[1] = b * reciprocal;
      inverse[2] = c * reciprocal;
      inverse[3] = (1 - a) * reciprocal;
    }
  }
  return singular == 0;
}

size_t KERNEL(blocks_invert)(const ArkamfBlocks* blocks, double gamma,
                             size_t count, double* inverses, double* scratch) {
  const double* entries = blocks->entries;
  bool done = false;
  if (blocks->species == 1)
    done = invert_by_cramer(1, entries, gamma, count, inverses);
  if (blocks->species == 2)
    done = invert_by_cramer(2, entries, gamma, count, inverses);
  if (blocks->species == 3) {
    double work[2 * 9];
    done = true;
    for (size_t p = 0; p < count && done; p++)
      done = block_invert(entries + 9 * p, 3, gamma, inverses + 9 * p, work);
  }
  /* The plain loop also finds which block is singular. */
  return done ? ARKAMF_FACTORED
              : arkamf_kernels_reference.blocks_invert(blocks, gamma, count,
                                                       inverses, scratch);
}
