/* Subdomains whose vectors have g layers of ghost cells on every side, which fi
 * fills before it reads them. The ghost cells count as points of the grid that
 * no row reads, so an entry across a cut is 2 g points longer than it would be.
 */

#ifndef ARKAMF_MPI_PADDED_H
#define ARKAMF_MPI_PADDED_H

#include "mpi/partition.h"
#include "parts/lines.h"

/* The g for which a subdomain has size unknowns, or 0. Any arguments will do.
 */
size_t arkamf_count_layers(size_t size, int axes, const sunindextype* points,
                           int species);

/* arkamf_partition_link for a grid with so many layers, and offsets that leave
 * them out. All ranks call it. */
int arkamf_padded_link(ArkamfSpace* space, const ArkamfGrid* grid,
                       size_t layers, const sunindextype* offsets);

/* Refuses `what`, which is given by hand, if there are ghost cells. */
int arkamf_require_no_layers(ArkamfSpace* space, const char* what);

/* arkamf_crossing_set for such subdomains. Where it can, it has the lines pass
 * over the ghost cells, and so keep their true reach. All ranks call it. */
int arkamf_padded_set(ArkamfSpace* space, ArkamfPart** part,
                      const ArkamfLinesInput* input);

#endif
