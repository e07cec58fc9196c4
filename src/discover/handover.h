/* The last step of discovery: sorted entries become the parts of an operator.
 * The pieces have been through leftover.h, and reacts is what that has said. */

#ifndef ARKAMF_DISCOVER_HANDOVER_H
#define ARKAMF_DISCOVER_HANDOVER_H

#include "discover/pieces.h"
#include "matrix/operator.h"

/* Sets the parts that are factored: the point part if reacts, and then the
 * lines by ascending axis. The rest stays as it was. */
int arkamf_set_factors(const ArkamfPieces* pieces, const ArkamfEntries* entries,
                       bool reacts, ArkamfOperator* op);

/* Sets those and the rest. */
int arkamf_set_parts(const ArkamfPieces* pieces, const ArkamfEntries* entries,
                     bool reacts, ArkamfOperator* op);

/* The same for the pieces of a plain stencil. Each is freed as soon as its part
 * is set, which keeps the peak of memory low. */
int arkamf_set_parts_and_free(ArkamfPieces* pieces,
                              const ArkamfEntries* entries, bool reacts,
                              ArkamfOperator* op);

/* Sets a part that holds all of the entries, by diagonals. */
int arkamf_set_whole(ArkamfSpace* space, ArkamfPart** part,
                     const ArkamfGrid* grid, const ArkamfEntries* entries);

/* Makes all of the entries one sparse part, and notes why. */
int arkamf_set_unsplit(const ArkamfEntries* entries, ArkamfRuling why,
                       ArkamfOperator* op);

#endif
