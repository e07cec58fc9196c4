#include "mpi/sites.h"

size_t arkamf_unknown_at(const ArkamfPartition* partition, ArkamfSite site) {
  const ArkamfGrid* block = &partition->block;
  size_t unknown = site.species * block->species_stride;
  for (int a = 0; a < block->axes; a++) {
    const size_t index = (size_t)site.index[a] - partition->chain[a].offset;
    if (index >= block->points[a]) return SIZE_MAX;
    unknown += index * block->stride[a];
  }
  return unknown;
}

size_t arkamf_partition_own_row(const void* data, size_t row) {
  const ArkamfPartition* partition = data;
  const ArkamfGrid* block = &partition->block;
  const bool blocked = partition->layout == ARKAMF_BLOCKED;
  ArkamfSite site = {.species = row % block->species};
  if (!blocked) row /= block->species;
  for (int a = 0; a < block->axes; a++) {
    site.index[a] = (ptrdiff_t)(row % partition->chain[a].extent);
    row /= partition->chain[a].extent;
  }
  if (blocked) site.species = row;
  return arkamf_unknown_at(partition, site);
}
