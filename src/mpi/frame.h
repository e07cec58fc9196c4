/* A subdomain with the layers of cells around it that a stencil reaches, edges
 * and corners included. Its places are numbered with axis 0 fastest and the
 * species slowest, so a stencil's entry is a fixed number of places away. */

#ifndef ARKAMF_MPI_FRAME_H
#define ARKAMF_MPI_FRAME_H

#include "mpi/sites.h"

/* At a place beyond the grid, or outside its mask. */
#define ARKAMF_NOBODY UINT32_MAX

typedef struct {
  ArkamfSpace* space;
  ArkamfReaches reaches;
  size_t
      points[ARKAMF_MAX_AXES]; /* of the subdomain; 1 where it lacks the axis */
  size_t stride[ARKAMF_MAX_AXES], species_stride;
  /* What lies at each place: u for unknown u of this rank, space->size + k for
   * the ghost of the border's entry k, or ARKAMF_NOBODY. */
  uint32_t* tenant;
  uint32_t* home; /* the place of each unknown */
  ArkamfBorder border;
} ArkamfFrame;

/* All ranks call it. Release the frame after a failure too. */
int arkamf_frame_create(ArkamfSpace* space, const ArkamfReaches* reaches,
                        ArkamfFrame* frame);

void arkamf_frame_release(ArkamfFrame* frame);

/* The entry of the border for a tenant that is a ghost, else NULL. */
static inline const ArkamfOuterEntry*
arkamf_frame_ghost(const ArkamfFrame* frame, size_t tenant) {
  const size_t size = frame->space->size;
  return tenant < size || tenant == ARKAMF_NOBODY
             ? NULL
             : &frame->border.outer.entries[tenant - size];
}

/* The value at a place, of an x that the border has fetched; 0 for nobody. */
static inline double arkamf_frame_value(const ArkamfFrame* frame,
                                        const double* x, size_t place) {
  const size_t tenant = frame->tenant[place];
  if (tenant < frame->space->size) return x[tenant];
  const ArkamfOuterEntry* ghost = arkamf_frame_ghost(frame, tenant);
  return ghost ? frame->border.at_ghosts[ghost->ghost] : 0;
}

#endif
