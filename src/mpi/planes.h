/* The entries of fi's Jacobian on a grid that is spread over ranks. One call of
 * fi displaces whole planes across an axis, so far apart that a row between
 * them responds to one neighbour alone. All ranks call these together. */

#ifndef ARKAMF_MPI_PLANES_H
#define ARKAMF_MPI_PLANES_H

#include "discover/pieces.h"
#include "discover/probe.h"

/* Widens the reach of each axis of pieces to all that responds, and finds which
 * are periodic. */
int arkamf_planes_survey(const ArkamfProbe* probe, ArkamfPieces* pieces);

/* Fills pieces, as arkamf_pieces_fill does from a matrix. weight gets each
 * row's sum of |L_ij step_j|. */
int arkamf_planes_measure(const ArkamfProbe* probe, ArkamfPieces* pieces,
                          double* weight, ArkamfRates* rates);

#endif
