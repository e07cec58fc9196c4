/* A rest that holds all of L, by diagonals, for stencils with entries off the
 * axes. A product with L is then one pass, and the parts need only be near it.
 * Equal coefficients are stored once; entries on thin diagonals, such as links
 * and periodic corners, are kept in a list. */

#ifndef ARKAMF_PARTS_DIAGONALS_H
#define ARKAMF_PARTS_DIAGONALS_H

#include "parts/banks.h"

/* Unlike other kinds, a failure destroys *part and sets it to NULL. */
int arkamf_diagonals_set(ArkamfSpace* space, ArkamfPart** part,
                         const ArkamfDiagonalsInput* input);

#endif
