/* The weights with which rows are added up into coarse rows. */

#ifndef ARKAMF_COARSE_WEIGHTS_H
#define ARKAMF_COARSE_WEIGHTS_H

#include "coarse/graph.h"

/* Two fluxes count as equal up to this fraction of their sum. It can be loose,
 * since the weights only shape an approximate inverse. */
#define ARKAMF_MISMATCH 0.05

/* This share of the rows, as at a boundary, may have unequal fluxes in a matrix
 * that counts as symmetric. */
#define ARKAMF_ODD_SHARE 0.02

/* Multiplies each point's factor by its weight, and turns the graph into the
 * symmetric part of the weighted matrix. *symmetric tells whether the weighted
 * matrix is about symmetric itself. If no weights make it so, the known ones
 * are taken, unless they are NULL. */
int arkamf_weigh_rows(ArkamfLog* log, ArkamfGraph* graph,
                      const uint32_t* reverse, const float* known,
                      float* factors, bool* symmetric);

#endif
