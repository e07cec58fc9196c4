/* Vectors for the products with which this folder tests an operator. */

#ifndef ARKAMF_TOTALS_SCRATCH_H
#define ARKAMF_TOTALS_SCRATCH_H

#include "matrix/operator.h"

/* Two vectors that any function which takes them may overwrite. */
typedef struct {
  double *x, *y;
} ArkamfScratch;

/* Allocates those that are NULL. All ranks call it. */
static inline int arkamf_scratch_reserve(ArkamfSpace* space,
                                         ArkamfScratch* scratch) {
  ARKAMF_TRY(arkamf_space_vector(space, &scratch->x));
  return arkamf_space_vector(space, &scratch->y);
}

static inline void arkamf_scratch_release(ArkamfScratch* scratch) {
  free(scratch->x);
  free(scratch->y);
  *scratch = (ArkamfScratch){0};
}

/* y = L_r x. */
static inline int arkamf_apply_part(const ArkamfOperator* op, ArkamfPart* part,
                                    const double* x, double* y) {
  return part->ops->apply(part, (ArkamfSum){.scale = 1}, x, y,
                          arkamf_whole(&op->space));
}

#endif
