/* The weights with which rows are added up into coarse rows. */

#ifndef ARKAMF_COARSE_WEIGHTS_H
#define ARKAMF_COARSE_WEIGHTS_H

#include "coarse/graph.h"

/* Multiplies each point's factor by its weight, and turns the graph into the
 * symmetric part of the weighted matrix. *symmetric tells whether that part is
 * about all of it. If no weights make it so, it takes the known ones, unless
 * they are NULL. */
int arkamf_weigh_rows(ArkamfLog* log, ArkamfGraph* graph,
                      const uint32_t* reverse, const float* known,
                      float* factors, bool* symmetric);

#endif
