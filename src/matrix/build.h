/* For public functions that set a part of a split matrix. */

#ifndef ARKAMF_MATRIX_BUILD_H
#define ARKAMF_MATRIX_BUILD_H

#include "matrix/split.h"

/* Checks that the function `caller` may set this part of A, and gives A's
 * content. All ranks call it. */
int arkamf_begin_part(SUNMatrix A, int part, bool needs_grid,
                      const char* caller, ArkamfSplit** split);

#endif
