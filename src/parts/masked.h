/* A part of three-point lines along one axis of a grid that stores only some of
 * its points. Each unknown lists its two neighbours. */

#ifndef ARKAMF_PARTS_MASKED_H
#define ARKAMF_PARTS_MASKED_H

#include "parts/part.h"

typedef struct ArkamfMaskedInput {
  int axis; /* for messages */
  /* Of each unknown: a lower one and a higher one, or itself for none. */
  const uint32_t* neighbour[2];
  /* Finite weights of the neighbour below, the unknown, and the one above. With
   * species 0, unknown u has stencil number u; else it has number
   * u / species_stride % species. */
  const double* weights;
  size_t species, species_stride;
  ARKAMFBoundary ends[2]; /* of every line; not periodic */
} ArkamfMaskedInput;

int arkamf_masked_set(ArkamfSpace* space, ArkamfPart** part,
                      const ArkamfMaskedInput* input);

#endif
