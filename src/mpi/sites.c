/* An unknown has three names: its row in the whole grid, its site, and its cell
 * on the rank that owns it. These functions convert between them without
 * messages, since each rank has an atlas of all cuts and owners. */

#include "mpi/sites.h"

ArkamfSite arkamf_site_of_row(const ArkamfPartition* partition, size_t row) {
  const ArkamfGrid* subdomain = &partition->subdomain;
  const bool blocked = partition->layout == ARKAMF_BLOCKED;
  ArkamfSite site = {.species = row % subdomain->species};
  if (!blocked) row /= subdomain->species;
  for (int a = 0; a < subdomain->axes; a++) {
    site.index[a] = (ptrdiff_t)(row % partition->chain[a].extent);
    row /= partition->chain[a].extent;
  }
  if (blocked) site.species = row;
  return site;
}

ArkamfSite arkamf_site_of_cell(const ArkamfPartition* partition, size_t cell) {
  const ArkamfGrid* subdomain = &partition->subdomain;
  ArkamfSite site = {.species =
                         cell / subdomain->species_stride % subdomain->species};
  for (int a = 0; a < subdomain->axes; a++)
    site.index[a] =
        (ptrdiff_t)(partition->chain[a].offset +
                    cell / subdomain->stride[a] % subdomain->points[a]);
  return site;
}

size_t arkamf_cell_at(const ArkamfPartition* partition, ArkamfSite site) {
  const ArkamfGrid* subdomain = &partition->subdomain;
  size_t cell = site.species * subdomain->species_stride;
  for (int a = 0; a < subdomain->axes; a++) {
    const size_t index = (size_t)site.index[a] - partition->chain[a].offset;
    if (index >= subdomain->points[a]) return SIZE_MAX;
    cell += index * subdomain->stride[a];
  }
  return cell;
}

size_t arkamf_partition_own_row(const void* data, size_t row) {
  return arkamf_cell_at(data, arkamf_site_of_row(data, row));
}

bool arkamf_site_move(const ArkamfPartition* partition, ArkamfSite* site,
                      int axis, int step, bool periodic) {
  const ptrdiff_t extent = (ptrdiff_t)partition->chain[axis].extent;
  ptrdiff_t index = site->index[axis] + step;
  if (periodic) index = (index % extent + extent) % extent;
  site->index[axis] = index;
  return index >= 0 && index < extent;
}

/* The last of count ascending cuts that is at most the index. */
static size_t find_subdomain(const size_t* cuts, size_t count, size_t index) {
  size_t low = 0;
  for (size_t high = count; high - low > 1;) {
    const size_t middle = (low + high) / 2;
    *(cuts[middle] <= index ? &low : &high) = middle;
  }
  return low;
}

ArkamfOuterEntry arkamf_site_locate(const ArkamfPartition* partition,
                                    ArkamfSite site) {
  size_t subdomain = 0;
  size_t subdomains = 1;
  size_t point = 0;
  size_t points = 1;
  const size_t* cuts = partition->cuts;
  for (int a = 0; a < partition->axes; a++) {
    const size_t count = (size_t)partition->chain[a].count;
    const size_t index = (size_t)site.index[a];
    const size_t place = find_subdomain(cuts, count, index);
    subdomain += place * subdomains;
    subdomains *= count;
    point += (index - cuts[place]) * points;
    points *= cuts[place + 1] - cuts[place];
    cuts += count + 1;
  }
  return (ArkamfOuterEntry){
      .owner = partition->owners[subdomain],
      .index = partition->layout == ARKAMF_BLOCKED
                   ? site.species * points + point
                   : point * partition->subdomain.species + site.species,
      .species = (uint32_t)site.species};
}

int arkamf_atlas_make(ArkamfSpace* space) {
  ArkamfPartition* partition = arkamf_partition_of(space);
  size_t cut_count = 0;
  size_t subdomains = 1;
  size_t subdomain = 0;
  for (int a = 0; a < partition->axes; a++) {
    cut_count += (size_t)partition->chain[a].count + 1;
    subdomain += (size_t)partition->chain[a].rank * subdomains;
    subdomains *= (size_t)partition->chain[a].count;
  }
  partition->cuts = arkamf_allocate(&space->log, cut_count, sizeof(size_t));
  partition->owners = arkamf_allocate(&space->log, subdomains, sizeof(int));
  ARKAMF_TRY(arkamf_agree(space, partition->cuts && partition->owners
                                     ? ARKAMF_SUCCESS
                                     : ARKAMF_MEM_FAIL));
  partition->owners[subdomain] = partition->rank;
  MPI_Allreduce(MPI_IN_PLACE, partition->owners, (int)subdomains, MPI_INT,
                MPI_MAX, partition->comm);
  size_t* cuts = partition->cuts;
  for (int a = 0; a < partition->axes; a++) {
    const ArkamfChain* chain = &partition->chain[a];
    MPI_Allgather(&chain->offset, sizeof *cuts, MPI_BYTE, cuts, sizeof *cuts,
                  MPI_BYTE, chain->comm);
    cuts[chain->count] = chain->extent;
    cuts += chain->count + 1;
  }
  return ARKAMF_SUCCESS;
}

ArkamfSpace arkamf_cell_space(const ArkamfSpace* space) {
  const ArkamfPartition* partition = arkamf_partition_of(space);
  ArkamfSpace cells = *space;
  cells.size = partition->subdomain.species;
  cells.global_size = (double)cells.size;
  for (int a = 0; a < partition->axes; a++) {
    cells.size *= partition->subdomain.points[a];
    cells.global_size *= (double)partition->chain[a].extent;
  }
  return cells;
}

int arkamf_outer_resolve(ArkamfSpace* space, ArkamfOuter* outer, int status) {
  const ArkamfPartition* partition = arkamf_partition_of(space);
  if (!partition->unknown_of) return arkamf_agree(space, status);
  ArkamfBorder border = {.outer = *outer};
  status = arkamf_border_link(space, &border, status);
  if (status == ARKAMF_SUCCESS) {
    for (size_t k = 0; k < border.tips; k++)
      border.at_tips[k] = partition->unknown_of[border.tip[k]];
    arkamf_border_trade(space, &border);
    for (size_t k = 0; k < border.outer.count; k++) {
      ArkamfOuterEntry* entry = &border.outer.entries[k];
      const double unknown = border.at_ghosts[entry->ghost];
      if (unknown == UINT32_MAX)
        entry->owner = ARKAMF_NO_OWNER;
      else
        entry->index = (size_t)unknown;
    }
  }
  *outer = border.outer;
  border.outer = (ArkamfOuter){0};
  arkamf_border_release(&border);
  return status;
}
