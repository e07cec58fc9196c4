/* Sorts the entries of a plain stencil: one in which each entry lies at its
 * point, or at most two points away along one axis. All entries of a diagonal
 * then go to one place, which is looked up once. The pieces are those of
 * arkamf_pieces_fill, to the bit. */

#ifndef ARKAMF_DISCOVER_PLAIN_H
#define ARKAMF_DISCOVER_PLAIN_H

#include "discover/pieces.h"
#include "discover/stripes.h"

/* For L = entries->shift I + entries->scale stripes, on a full grid. Sets
 * *is_plain, and if it is true all of the pieces. If stripes->used_once, they
 * have then been freed. */
int arkamf_plain_fill(ArkamfLog* log, ArkamfPieces* pieces,
                      const ArkamfGrid* grid, ArkamfStripes* stripes,
                      const ArkamfEntries* entries, bool* is_plain);

#endif
