/* The reduced system of a line ties the tips of all its subdomains together:
 *   tips = y + M ghosts,
 * where y is the tips of the subdomain's own solution. It is solved for the
 * ghosts, between neighbours or in rounds. All ranks of the chain call these
 * together.
 */

#ifndef ARKAMF_MPI_REDUCED_H
#define ARKAMF_MPI_REDUCED_H

#include "mpi/maps.h"

/* The entries of M for a line, at one gamma. */
typedef struct {
  double (*entry)(const void* data, size_t line, size_t tip, size_t ghost);
  const void* data;
} ArkamfResponses;

/* The reduced system's factors at one gamma are at most so many maps: one for
 * each side, or one for each round. */
static inline size_t arkamf_reduced_maps(const ArkamfFaces* faces) {
  size_t maps = 2;
  while ((size_t)1 << maps < (size_t)arkamf_faces_chain(faces)->count) maps++;
  return maps;
}

/* One way to solve it. */
typedef struct {
  /* The doubles that the next two may overwrite, beside the faces' own. */
  size_t (*scratch)(const ArkamfFaces* faces);
  /* The status is this rank's own; its messages go out even if it fails. */
  int (*factor)(ArkamfLog* log, const ArkamfFaces* faces, ArkamfResponses M,
                ArkamfMaps* maps, double* scratch);
  /* Takes y from faces->sent, and adds the ghosts to their array [ghost][line].
   */
  void (*solve)(const ArkamfFaces* faces, const ArkamfMaps* maps,
                double* scratch, double* ghosts);
} ArkamfReducedMethod;

/* For an M that ties no ghost to the tips of another open side, on any rank. */
extern const ArkamfReducedMethod arkamf_between_neighbours;

/* For any M. */
extern const ArkamfReducedMethod arkamf_in_rounds;

#endif
