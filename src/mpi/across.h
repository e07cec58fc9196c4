/* Lines on a grid that is spread over ranks, with or without a mask. */

#ifndef ARKAMF_MPI_ACROSS_H
#define ARKAMF_MPI_ACROSS_H

#include "parts/lines.h"
#include "parts/masked.h"

/* A distribution's set_lines and set_masked. The parts know their outer
 * entries. All ranks call them, and must then agree on the status. */
int arkamf_across_set_lines(ArkamfSpace* space, ArkamfPart** part,
                            const ArkamfLinesInput* input);
int arkamf_across_set_masked(ArkamfSpace* space, ArkamfPart** part,
                             const ArkamfMaskedInput* input);

#endif
