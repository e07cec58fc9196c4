#include "mpi/frame.h"

/* The site at a place. False if there is none. */
static bool site_at(const ArkamfFrame* frame, size_t place, ArkamfSite* site) {
  const ArkamfPartition* partition = arkamf_partition_of(frame->space);
  const ArkamfReaches* reaches = &frame->reaches;
  *site = (ArkamfSite){.species = place / frame->species_stride};
  place %= frame->species_stride;
  for (int a = partition->axes; a-- > 0; place %= frame->stride[a]) {
    site->index[a] =
        (ptrdiff_t)(partition->chain[a].offset + place / frame->stride[a]);
    if (!arkamf_site_move(partition, site, a, -reaches->reach[a],
                          reaches->periodic[a]))
      return false;
  }
  return true;
}

/* Fills in the tenants and homes of this rank's unknowns. Each ghost becomes an
 * entry of the border, whose row is the ghost's place. */
static int settle(ArkamfFrame* frame) {
  ArkamfSpace* space = frame->space;
  const ArkamfPartition* partition = arkamf_partition_of(space);
  const size_t places = frame->species_stride * partition->subdomain.species;
  if (places > INT32_MAX)
    return ARKAMF_FAIL(
        &space->log, ARKAMF_UNSUPPORTED,
        "A subdomain of %zu cells is too large for a wide stencil "
        "or a mask. Use more ranks.",
        places);
  frame->tenant = arkamf_allocate(&space->log, places, sizeof(uint32_t));
  frame->home = arkamf_allocate(&space->log, space->size, sizeof(uint32_t));
  if (!frame->tenant || !frame->home) return ARKAMF_MEM_FAIL;
  for (size_t place = 0; place < places; place++) {
    ArkamfSite site;
    frame->tenant[place] = ARKAMF_NOBODY;
    if (!site_at(frame, place, &site)) continue;
    const size_t cell = arkamf_cell_at(partition, site);
    if (cell != SIZE_MAX) {
      frame->tenant[place] = (uint32_t)arkamf_unknown_of(partition, cell);
      continue;
    }
    ArkamfOuterEntry ghost = arkamf_site_locate(partition, site);
    ghost.row = (uint32_t)place;
    ARKAMF_TRY(arkamf_outer_add(&space->log, &frame->border.outer, ghost));
  }
  for (size_t u = 0; u < space->size; u++) {
    const ArkamfSite site =
        arkamf_site_of_cell(partition, arkamf_cell_of(partition, u));
    size_t place = site.species * frame->species_stride;
    for (int a = 0; a < partition->axes; a++)
      place += ((size_t)(site.index[a] + frame->reaches.reach[a]) -
                partition->chain[a].offset) *
               frame->stride[a];
    frame->home[u] = (uint32_t)place;
  }
  return ARKAMF_SUCCESS;
}

int arkamf_frame_create(ArkamfSpace* space, const ArkamfReaches* reaches,
                        ArkamfFrame* frame) {
  const ArkamfGrid* subdomain = &arkamf_partition_of(space)->subdomain;
  *frame = (ArkamfFrame){space, *reaches, .species_stride = 1};
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
    frame->points[a] = a < subdomain->axes ? subdomain->points[a] : 1;
    frame->stride[a] = frame->species_stride;
    frame->species_stride *= frame->points[a] + 2 * (size_t)reaches->reach[a];
  }
  ArkamfBorder* border = &frame->border;
  ARKAMF_TRY(arkamf_outer_resolve(space, &border->outer, settle(frame)));
  ARKAMF_TRY(arkamf_border_link(space, border, ARKAMF_SUCCESS));
  for (size_t k = 0; k < border->outer.count; k++)
    if (border->outer.entries[k].owner != ARKAMF_NO_OWNER)
      frame->tenant[border->outer.entries[k].row] = (uint32_t)(space->size + k);
  return ARKAMF_SUCCESS;
}

void arkamf_frame_release(ArkamfFrame* frame) {
  free(frame->tenant);
  free(frame->home);
  arkamf_border_release(&frame->border);
}
