/* Lines in conservation form, whose columns sum to zero instead of their rows.
 */

#ifndef ARKAMF_DISCOVER_FLUXES_H
#define ARKAMF_DISCOVER_FLUXES_H

#include "discover/pieces.h"

/* Where a flow converges, -div v is left on the diagonal as a growth that only
 * the lines balance. If column sums explain most of such growth, this moves it
 * into the lines. */
void arkamf_fluxes_conserve(ArkamfPieces* pieces);

#endif
