/* A part of lines that cross ranks. */

#ifndef ARKAMF_MPI_CROSSING_H
#define ARKAMF_MPI_CROSSING_H

#include "parts/lines.h"

/* arkamf_lines_set for a space with a partition: input has this subdomain's
 * weights and the whole grid's boundaries. It sends no message, so the ranks
 * must agree on its status. */
int arkamf_crossing_set(ArkamfSpace* space, ArkamfPart** part,
                        const ArkamfLinesInput* input);

#endif
