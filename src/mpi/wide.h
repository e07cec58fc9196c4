/* The parts of a probed stencil that the lines alone cannot hold: summed lines
 * as factors, and a rest that holds all of L. */

#ifndef ARKAMF_MPI_WIDE_H
#define ARKAMF_MPI_WIDE_H

#include "discover/attempt.h"
#include "mpi/partition.h"

/* Probes fi within the reaches. Sets the operator's parts, the attempt's
 * weights, and the rates. All ranks call it. */
int arkamf_wide_fill(ArkamfAttempt* attempt, const ArkamfReaches* reaches);

#endif
