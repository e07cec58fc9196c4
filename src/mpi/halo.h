/* The messages of a border: each rank trades with those that own its ghosts or
 * read its tips, wherever they lie. */

#ifndef ARKAMF_MPI_HALO_H
#define ARKAMF_MPI_HALO_H

#include "parts/border.h"

/* The operations link and trade of a distribution whose data is a partition. */
int arkamf_halo_link(ArkamfSpace* space, ArkamfBorder* border);
void arkamf_halo_trade(void* data, const ArkamfBorder* border,
                       ArkamfDirection direction);

#endif
