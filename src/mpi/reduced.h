/* The reduced system of a line ties the tips of all its blocks together:
 *   tips = tips of the block's own solution + M ghosts.
 * The lines are dealt out to the ranks of their chain, so that each rank solves
 * for as many tips as it has itself. All of them call these together. */

#ifndef ARKAMF_MPI_REDUCED_H
#define ARKAMF_MPI_REDUCED_H

#include "mpi/faces.h"

/* The factors at one gamma. Starts zeroed. Adjacent lines with equal systems
 * form a run, and share them. */
typedef struct {
  size_t runs;
  ArkamfBuffer run_ends, entries, pivots;
  ArkamfBuffer places; /* of each row's value, in a message */
} ArkamfReduced;

/* Takes M from faces->sent, as [line][tip][ghost]. The status is this rank's
 * own. */
int arkamf_reduced_factor(ArkamfLog* log, const ArkamfFaces* faces,
                          ArkamfReduced* reduced);

/* From each block's own solution x to the ghosts of the whole line's. */
ArkamfEnds arkamf_reduced_solve(const ArkamfFaces* faces,
                                const ArkamfReduced* reduced, const double* x);

size_t arkamf_reduced_bytes(const ArkamfReduced* reduced);
void arkamf_reduced_release(ArkamfReduced* reduced);

#endif
