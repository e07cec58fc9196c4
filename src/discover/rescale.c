#include "discover/rescale.h"

#include <float.h>
#include <math.h>

/* Both matrices, the ratio and the comparison each round once or twice. */
#define ENTRY_ROUNDING (4 * DBL_EPSILON)
#define DIAGONAL_ROUNDING (16 * DBL_EPSILON)

/* A new step is seldom so far from the last. This keeps the products with the
 * parts clear of overflow and underflow. */
#define LARGEST_RATIO 0x1p20

static double first_ratio(const ArkamfCsr* A, const ArkamfCsr* B) {
  for (size_t row = 0; row < A->rows; row++)
    for (sunindextype e = A->start[row]; e < A->start[row + 1]; e++)
      if ((size_t)A->column[e] != row && isnormal(A->value[e]))
        return B->value[e] / A->value[e];
  return 0;
}

/* L_ii = 1 - a has the rounding of 1, which a ratio above 1 magnifies to the
 * blur. That counts even if b agrees, since the parts may have dropped a term
 * of that size as noise. */
static bool diagonal_follows(double a, double b, double ratio) {
  const double expected = 1 + ratio * (a - 1);
  const double blur = ratio > 1 && a != 1 ? (ratio - 1) * DBL_EPSILON : 0;
  return fabs(b - expected) + blur <= DIAGONAL_ROUNDING * fabs(b) &&
         isfinite(b);
}

/* Written as a difference, which is a NaN and fails if b is infinite. */
static bool entry_follows(double a, double b, double ratio) {
  return fabs(b - ratio * a) - ENTRY_ROUNDING * fabs(b) <= 0;
}

double arkamf_rescale_ratio(const ArkamfCsr* A, const ArkamfCsr* B) {
  const double ratio = first_ratio(A, B);
  if (!(ratio < LARGEST_RATIO && ratio > 1 / LARGEST_RATIO)) return 0;
  const double* a = A->value;
  const double* b = B->value;
  for (size_t row = 0; row < A->rows; row++) {
    sunindextype e = A->start[row];
    bool follows = true;
    for (; (size_t)A->column[e] != row; e++)
      follows &= entry_follows(a[e], b[e], ratio);
    follows &= diagonal_follows(a[e], b[e], ratio);
    while (++e < A->start[row + 1]) follows &= entry_follows(a[e], b[e], ratio);
    if (!follows) return 0;
  }
  return ratio;
}
