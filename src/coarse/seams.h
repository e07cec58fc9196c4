/* Makes the weights of the rows fit together across ranks. */

#ifndef ARKAMF_COARSE_SEAMS_H
#define ARKAMF_COARSE_SEAMS_H

#include "coarse/graph.h"

/* After arkamf_weigh_rows on each rank: gives the graph its outer strengths,
 * and scales the factors. *symmetric then holds for the whole matrix. All ranks
 * call it. */
int arkamf_weigh_seams(const ArkamfCoarseMatrix* matrix, ArkamfGraph* graph,
                       float* factors, bool* symmetric);

#endif
