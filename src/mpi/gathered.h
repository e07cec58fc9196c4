/* The last coarse level of many ranks, gathered onto fewer. There it is the
 * first level of another hierarchy, whose aggregates can span the old
 * subdomains. That gathers its own last level in turn, until one rank is left.
 */

#ifndef ARKAMF_MPI_GATHERED_H
#define ARKAMF_MPI_GATHERED_H

#include "parts/part.h"

/* A distribution's gather. */
int arkamf_gathered_set(ArkamfPart** part, const struct ArkamfLastLevel* last);

#endif
