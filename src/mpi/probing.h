/* The parts of a matrix from SUNMatrix_AMFFromRhs, across ranks. */

#ifndef ARKAMF_MPI_PROBING_H
#define ARKAMF_MPI_PROBING_H

#include "discover/attempt.h"

/* A distribution's probe_blocks. Refuses an fi with couplings that are neither
 * along an axis within a species, nor between the species of a point. */
int arkamf_probe_blocks(ArkamfAttempt* attempt);

#endif
