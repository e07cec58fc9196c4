/* Shares out the diagonal that the lines and the rest have left over. */

#ifndef ARKAMF_DISCOVER_LEFTOVER_H
#define ARKAMF_DISCOVER_LEFTOVER_H

#include "discover/pieces.h"

/* Moves the boundary terms from pieces->diagonal to the lines. *reacts says
 * whether a point part is needed; pieces->diagonal is then its diagonal.
 * Otherwise the lines have taken all but rounding noise. */
int arkamf_leftover_share(ArkamfSpace* space, ArkamfPieces* pieces,
                          const ArkamfEntries* entries, bool* reacts);

#endif
