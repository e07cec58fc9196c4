/* The matrix across ranks. Each rank's levels hold the couplings within its
 * subdomain, and the true row sums. An outer coupling c, from row i to a ghost
 * g, is kept apart in a border, and adds the flux c (x_g - x_i). Aggregates
 * stay within a subdomain, so each level's border is the one above, summed over
 * the aggregates of both ranks. In a serial run all borders are empty. */

#ifndef ARKAMF_COARSE_OUTER_H
#define ARKAMF_COARSE_OUTER_H

#include "coarse/level.h"

/* Sets the matrix's border from the operator. All ranks call it. */
int arkamf_outer_read(ArkamfCoarseMatrix* matrix);

/* Adds the absolute sums of the outer couplings, for count rows from first on.
 */
void arkamf_outer_add_sizes(const ArkamfCoarseMatrix* matrix, size_t first,
                            size_t count, double* sizes);

/* The border of the level above. Its row u goes to address[u] in this level,
 * multiplied by unit and, unless they are NULL, by weights[u]. */
typedef struct {
  const ArkamfBorder* border;
  const uint32_t* address;
  const float* weights;
  double unit;
} ArkamfBorderAbove;

/* Sets the border of a level whose other values are set, and adds it to the
 * coupling_sums. All ranks call it. */
int arkamf_outer_descend(const ArkamfCoarseMatrix* matrix,
                         ArkamfBorderAbove above, ArkamfLevel* level);

/* y += scale G x, where G holds a level's outer couplings and their damping.
 * All ranks call it. */
void arkamf_outer_multiply(const ArkamfSpace* space, const ArkamfLevel* level,
                           double scale, const double* x, double* y);

#endif
