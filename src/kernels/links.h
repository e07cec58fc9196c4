/* Three-point lines that act on differences, as diffusion and upwinding do:
 *   (L x)_i = lower_i (x_{i-1} - x_i) + upper_i (x_{i+1} - x_i),
 * with x = 0 past both ends, and no negative weight.
 *
 * I - gamma L is factored while it is solved with, since a division takes less
 * time than reading its result from memory. With A = gamma lower and
 * C = gamma upper, and from m = t = 0 before the first point:
 *   p_i = 1 + C_i + A_i (1 - m_{i-1})    the pivot, at least 1 if gamma >= 0
 *   m_i = C_i / p_i                      the multiplier
 *   t_i = (r_i + A_i t_{i-1}) / p_i      the elimination
 *   x_i = t_i + m_i x_{i+1}              the substitution */

#ifndef ARKAMF_KERNELS_LINKS_H
#define ARKAMF_KERNELS_LINKS_H

#include <stddef.h>

/* Lines through an array [outer][points][inner]. Each array of weights has the
 * shape [outer][points + 1][inner], so that one array can serve as both: where
 * L is symmetric, upper is lower + inner. */
typedef struct {
  size_t outer, points, inner;
  const double *lower, *upper;
  const double* zeros; /* inner of them */
} ArkamfLinks;

/* One product takes the lines of so many axes. */
enum { ARKAMF_MOST_LINKED_AXES = 3 };

/* Where the weights of unknown u are. */
static inline size_t arkamf_link_of(const ArkamfLinks* links, size_t u) {
  return u + u / (links->points * links->inner) * links->inner;
}

/* One point of count adjacent lines, and the point that was done before it. */
typedef struct {
  size_t count;
  double *x, *multipliers;
  const double *done_x, *done_multipliers;
  const double *behind, *ahead; /* the weights toward that point, and away */
} ArkamfLinkRow;

#endif
