/* Relaxes a stencil with an incomplete factorization. */

#ifndef ARKAMF_COARSE_INCOMPLETE_H
#define ARKAMF_COARSE_INCOMPLETE_H

#include "coarse/hierarchy.h"
#include "coarse/stencil.h"

/* Whether relaxation needs no coarse level at the matrix's gamma. */
bool arkamf_stencil_is_mild(const ArkamfStencil* stencil,
                            const ArkamfCoarseMatrix* matrix);

/* Factors in the natural order, and with flow also in a flipped one. */
int arkamf_stencil_factor(ArkamfStencil* stencil,
                          const ArkamfCoarseMatrix* matrix, bool has_flow);

/* stencil_cycle.c. One cycle. If the hierarchy's depth is 0, it only
 * relaxes. */
void arkamf_stencil_cycle(const ArkamfStencil* stencil,
                          const ArkamfCoarseMatrix* matrix,
                          ArkamfHierarchy* hierarchy, const double* r,
                          double* z, ArkamfCoarseKind kind);

#endif
