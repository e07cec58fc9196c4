/* The values on a known pattern of a Jacobian L, by the method of Curtis,
 * Powell and Reid. The columns are coloured so that no row has two of one
 * colour. One call of fi displaces all columns of a colour, and then
 *
 *   L_ij = response_i / step_j
 *
 * for the one column j of that colour that row i has. */

#ifndef ARKAMF_DISCOVER_COLOURING_H
#define ARKAMF_DISCOVER_COLOURING_H

#include "discover/probe.h"
#include "discover/sparsity.h"
#include "discover/stripes.h"

/* Row i depends on no columns but i + offset[k]. Offsets ascend, and include 0.
 */
typedef struct {
  size_t count;
  ptrdiff_t offset[2 * ARKAMF_MAX_COLOURS];
} ArkamfOffsets;

/* Column j has the colour j mod p. This is the least p that gives the columns
 * of each row different colours, or 0 if that is above ARKAMF_MAX_COLOURS. */
size_t arkamf_colouring_count(const ArkamfOffsets* offsets, size_t size);

/* Sets jacobian to the quotients response / step that are not zero. colours
 * must tell the columns of each row apart. */
int arkamf_colouring_fill(const ArkamfProbe* probe,
                          const ArkamfOffsets* offsets, size_t colours,
                          ArkamfCsr* jacobian);

/* The same for at most ARKAMF_MAX_STRIPES diagonals, with no sparse copy. */
int arkamf_colouring_fill_stripes(const ArkamfProbe* probe,
                                  const ArkamfOffsets* offsets, size_t colours,
                                  ArkamfStripes* jacobian);

/* The same for a pattern that is listed row by row. */
int arkamf_colouring_fill_listed(const ArkamfProbe* probe,
                                 const ArkamfSparsity* sparsity,
                                 ArkamfCsr* jacobian);

#endif
