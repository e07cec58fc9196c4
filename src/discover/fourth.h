/* Lines fit to be the factors of a fourth-order operator, such as that of Cahn
 * and Hilliard, -M D(kD - f''), or of Swift and Hohenberg, r - (1 + D)^2, where
 * D is the Laplacian. */

#ifndef ARKAMF_DISCOVER_FOURTH_H
#define ARKAMF_DISCOVER_FOURTH_H

#include "discover/pieces.h"

/* For summed lines whose leftover has been shared. They no longer add up to L
 * afterwards. *reacts is cleared if the lines take the point part. */
int arkamf_fourth_order_tame(ArkamfLog* log, ArkamfPieces* pieces,
                             bool* reacts);

#endif
