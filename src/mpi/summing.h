/* Lines from stencils across ranks, summed as in discover/summed.h. */

#ifndef ARKAMF_MPI_SUMMING_H
#define ARKAMF_MPI_SUMMING_H

#include "discover/pieces.h"
#include "mpi/stencils.h"

/* Fills pieces on all cells of the subdomain. Each row of the lines sums to
 * zero, and the diagonal gets the row sums of L. *overlap is that of
 * ArkamfShape. All ranks call it. */
int arkamf_stencils_sum(const ArkamfStencils* stencils, ArkamfPieces* pieces,
                        double* overlap);

#endif
