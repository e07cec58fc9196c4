/* Moves vectors between a level and the one above it. With the sums R over the
 * aggregates and the weights W of the rows, to restrict is b = R W r, and to
 * prolong is z = R' x: each unknown gets the value of its aggregate. */

#ifndef ARKAMF_COARSE_TRANSFER_H
#define ARKAMF_COARSE_TRANSFER_H

#include "coarse/hierarchy.h"

/* Unknown u < size of the level above belongs to address[u] of this level, and
 * its row has the weight weights[u], or 1 if they are NULL. */
typedef struct {
  const ArkamfSpace* space;
  size_t size;
  const uint32_t* address;
  const float* weights;
  ArkamfLevel* level;
} ArkamfTransfer;

/* Between the operator's unknowns and the first level. */
static inline ArkamfTransfer arkamf_first_transfer(ArkamfHierarchy* hierarchy,
                                                   const ArkamfSpace* space) {
  return (ArkamfTransfer){space, space->size, hierarchy->address,
                          hierarchy->weights, &hierarchy->levels[0]};
}

/* Sets the level's b to the weighted sums of r. */
void arkamf_restrict(const ArkamfTransfer* transfer, const double* r);

/* The same by the caller's tasks, each of which sets its copy of b. */
void arkamf_restrict_by(const ArkamfTransfer* transfer, ArkamfTask* task,
                        const void* data);

/* Sets z from the level's x, or adds to it. */
void arkamf_prolong(const ArkamfTransfer* transfer, bool adds, double* z);

/* The space of a level's vectors, for sums and combinations. */
ArkamfSpace arkamf_level_space(const ArkamfLevel* level,
                               const ArkamfSpace* whole);

#endif
