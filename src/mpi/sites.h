/* From the unknowns of the whole grid to those of the ranks' subdomains. */

#ifndef ARKAMF_MPI_SITES_H
#define ARKAMF_MPI_SITES_H

#include "mpi/partition.h"
#include "parts/border.h"

/* An unknown of the whole grid: its index along each axis, then its species. */
typedef struct {
  ptrdiff_t index[ARKAMF_MAX_AXES];
  size_t species;
} ArkamfSite;

/* Rows of the whole grid are numbered as in a serial run. */
ArkamfSite arkamf_site_of_row(const ArkamfPartition* partition, size_t row);

/* The site of a cell of the subdomain. */
ArkamfSite arkamf_site_of_cell(const ArkamfPartition* partition, size_t cell);

/* The subdomain's cell at a site, or SIZE_MAX. */
size_t arkamf_cell_at(const ArkamfPartition* partition, ArkamfSite site);

/* A distribution's own_row: the same, for a row of the whole grid. */
size_t arkamf_partition_own_row(const void* data, size_t row);

/* Moves a site along an axis. False if that leaves the grid. */
bool arkamf_site_move(const ArkamfPartition* partition, ArkamfSite* site,
                      int axis, int step, bool periodic);

/* An entry with the owner of a site, its cell there, and its species. */
ArkamfOuterEntry arkamf_site_locate(const ArkamfPartition* partition,
                                    ArkamfSite site);

/* Fills the atlas of a partition that has its chains. All ranks call it. */
int arkamf_atlas_make(ArkamfSpace* space);

/* The cell of an unknown of the vector. */
static inline size_t arkamf_cell_of(const ArkamfPartition* partition,
                                    size_t unknown) {
  return partition->cell_of ? partition->cell_of[unknown] : unknown;
}

/* The unknown of a cell, or SIZE_MAX if it lies outside the mask. Passes
 * SIZE_MAX on. */
static inline size_t arkamf_unknown_of(const ArkamfPartition* partition,
                                       size_t cell) {
  if (!partition->unknown_of || cell == SIZE_MAX) return cell;
  const uint32_t unknown = partition->unknown_of[cell];
  return unknown == UINT32_MAX ? SIZE_MAX : unknown;
}

/* The space of all cells of the subdomains. Its log starts as a copy. */
ArkamfSpace arkamf_cell_space(const ArkamfSpace* space);

/* Turns the indices of entries from their owners' cells into their unknowns.
 * Entries that lead outside the mask lose their owner. All ranks call it, with
 * the status of adding the entries. */
int arkamf_outer_resolve(ArkamfSpace* space, ArkamfOuter* outer, int status);

#endif
