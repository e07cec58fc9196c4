/* The ends of a subdomain's lines along one axis. With a stencil of reach r, a
 * line has 2 r tips: its first r points, then its last r. Its 2 r ghosts are
 * the r points before it, then the r after it, which are tips of its
 * neighbours. */

#ifndef ARKAMF_MPI_FACES_H
#define ARKAMF_MPI_FACES_H

#include "mpi/messages.h"

typedef struct {
  ArkamfPartition* partition;
  int axis;
  bool periodic;
  size_t outer, points, inner, reach;
  size_t layers;           /* points at each end that the lines pass over */
  size_t lines;            /* line number outer * inner + column */
  double *sent, *received; /* room for 2 r^2 values a line */
} ArkamfFaces;

/* For the shape, reach and boundaries of input. Refuses a subdomain that is too
 * thin. Release faces after a failure too. */
int arkamf_faces_create(ArkamfSpace* space, const ArkamfLinesInput* input,
                        ArkamfFaces* faces);

size_t arkamf_faces_bytes(const ArkamfFaces* faces);
void arkamf_faces_release(ArkamfFaces* faces);

static inline const ArkamfChain* arkamf_faces_chain(const ArkamfFaces* faces) {
  return &faces->partition->chain[faces->axis];
}

/* Whether the lines go on beyond side 0 or 1. */
static inline bool arkamf_faces_open(const ArkamfFaces* faces, size_t side) {
  return arkamf_chain_neighbour(arkamf_faces_chain(faces), faces->periodic,
                                (int)side) != MPI_PROC_NULL;
}

static inline size_t arkamf_tip_point(const ArkamfFaces* faces, size_t tip) {
  return tip < faces->reach
             ? faces->layers + tip
             : faces->points - faces->layers + tip - 2 * faces->reach;
}

static inline size_t arkamf_faces_unknown(const ArkamfFaces* faces, size_t line,
                                          size_t point) {
  return (line / faces->inner * faces->points + point) * faces->inner +
         line % faces->inner;
}

/* Copies the tips of x to faces->sent, as [tip][line]. Those at a side that is
 * not open are nobody's ghosts, and count as zero. */
void arkamf_faces_gather(const ArkamfFaces* faces, const double* x);

/* Starts arkamf_faces_exchange. */
void arkamf_faces_start_exchange(const ArkamfFaces* faces, const double* x,
                                 ArkamfTransfer* transfer);

/* Puts the ghosts of x in faces->received, as [ghost][line]. The ranks of the
 * chain call it together. */
void arkamf_faces_exchange(const ArkamfFaces* faces, const double* x);

#endif
