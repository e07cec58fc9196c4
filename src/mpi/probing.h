/* The parts of a matrix from SUNMatrix_AMFFromRhs, across ranks. */

#ifndef ARKAMF_MPI_PROBING_H
#define ARKAMF_MPI_PROBING_H

#include "discover/attempt.h"

/* A distribution's probe_subdomains. Refuses an fi with couplings that reach
 * beyond the stencils that it tries. */
int arkamf_probe_subdomains(ArkamfAttempt* attempt);

#endif
