/* From the unknowns of the whole grid to those of this rank's block. */

#ifndef ARKAMF_MPI_SITES_H
#define ARKAMF_MPI_SITES_H

#include "mpi/partition.h"

/* An unknown of the whole grid: its index along each axis, then its species. */
typedef struct {
  ptrdiff_t index[ARKAMF_MAX_AXES];
  size_t species;
} ArkamfSite;

/* The block's unknown at a site, or SIZE_MAX. */
size_t arkamf_unknown_at(const ArkamfPartition* partition, ArkamfSite site);

/* A distribution's own_row. Rows of the whole grid are numbered as in a serial
 * run. */
size_t arkamf_partition_own_row(const void* data, size_t row);

#endif
