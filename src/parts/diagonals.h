/* A rest that holds all of L, by diagonals, for stencils with entries off the
 * axes. Products with L then come from it alone, and the parts need only be
 * near L. Equal coefficients are stored once. Entries on nearly empty
 * diagonals, such as the corners of a periodic grid, are kept in a list. */

#ifndef ARKAMF_PARTS_DIAGONALS_H
#define ARKAMF_PARTS_DIAGONALS_H

#include "parts/banks.h"

/* Unlike other kinds, a failure destroys *part and sets it to NULL. */
int arkamf_diagonals_set(ArkamfSpace* space, ArkamfPart** part,
                         const ArkamfDiagonalsInput* input);

#endif
