/* The entries of fi's Jacobian where they reach across corners or between
 * species, or the grid has a mask. One call of fi displaces one species at all
 * points that have a given colour along each axis. A row is within reach of at
 * most one of them, so its response over that step is one entry. */

#ifndef ARKAMF_MPI_STENCILS_H
#define ARKAMF_MPI_STENCILS_H

#include "discover/probe.h"
#include "mpi/frame.h"

/* The entries that lead a number of steps along each axis, and from each
 * species s to (s + turn) mod species. */
typedef struct {
  int step[ARKAMF_MAX_AXES];
  size_t turn;
  ptrdiff_t shift; /* the steps, in places of the frame */
  double* values;  /* of each row; NULL if all are zero on all ranks */
} ArkamfArm;

/* The arms are numbered by their turns, and then by their shifts. */
typedef struct {
  ArkamfFrame frame;
  size_t species, arms_per_turn, count;
  ArkamfArm* arms;
  bool wraps[ARKAMF_MAX_AXES]; /* an entry of some rank passes the axis's end */
} ArkamfStencils;

/* All ranks call it. weight gets each row's sum of |L_ij step_j|. Release the
 * stencils after a failure too. */
int arkamf_stencils_measure(const ArkamfProbe* probe,
                            const ArkamfReaches* reaches, double* weight,
                            ArkamfStencils* stencils);

void arkamf_stencils_release(ArkamfStencils* stencils);

/* The arm of the diagonal entries. */
static inline const ArkamfArm* arkamf_centre(const ArkamfStencils* stencils) {
  return &stencils->arms[stencils->arms_per_turn / 2];
}

/* The place that an arm leads to from a row. */
static inline size_t arkamf_arm_end(const ArkamfStencils* stencils,
                                    const ArkamfArm* arm, size_t row) {
  const ArkamfFrame* frame = &stencils->frame;
  const size_t place = frame->home[row] + (size_t)arm->shift;
  if (arm->turn == 0) return place;
  return (place + arm->turn * frame->species_stride) %
         (stencils->species * frame->species_stride);
}

#endif
