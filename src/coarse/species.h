/* Which unknowns are relaxed and aggregated together, as one point. */

#ifndef ARKAMF_COARSE_SPECIES_H
#define ARKAMF_COARSE_SPECIES_H

#include "coarse/matrix.h"

/* Sets what the matrix knows of its species. Those that exchange as cells do,
 * such as a few layers of rock, are treated as cells. On a grid with several,
 * *coupled becomes a new array that tells which rows have couplings. */
int arkamf_survey_species(ArkamfCoarseMatrix* matrix, bool** coupled);

#endif
