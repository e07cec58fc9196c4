/* From the entries of an operator to its grid and its parts:
 *
 *   L = (blocks at the points) + L_0 + L_1 + L_2 + rest,
 *
 * where L_a has the lines along axis a. The steps are
 *
 * 1. find the grid (layout.h, masks.h, points.h), unless the pattern is as
 * before;
 * 2. sort the entries by where they lie on it (pieces.h, plain.h or summed.h);
 * 3. share out the diagonal (fluxes.h, leftover.h);
 * 4. make parts of the pieces (handover.h).
 *
 * After steps 2 and 3 it may prove better to keep L whole. */

#ifndef ARKAMF_DISCOVER_DECOMPOSE_H
#define ARKAMF_DISCOVER_DECOMPOSE_H

#include "discover/handover.h"

/* Ample to tell whether two thirds of the rows grow. */
enum { ARKAMF_GROWTH_SAMPLES = 255 };

/* The grid that some stripes have suggested, and their hash, or 0 for none. */
typedef struct {
  ArkamfGrid grid;
  uint64_t pattern;
} ArkamfPlainGrid;

/* What is kept from fill to fill. Starts zeroed. */
typedef struct {
  bool has_grid;
  uint64_t pattern; /* a hash of the pattern that the grid was found from */
  ArkamfPlainGrid plain;
  /* Of some rows: above 1 where a factor could be singular. */
  double growth[ARKAMF_GROWTH_SAMPLES];
  bool reacts; /* the pieces need a point part */
  ArkamfPieces pieces;
} ArkamfDecomposition;

/* Sets the parts of op so that they add up to the finite entries: blocks, lines
 * by ascending axis, and a rest; or else one sparse part. Sets its grid too,
 * unless that is given. */
int arkamf_decompose(ArkamfDecomposition* decomposition,
                     const ArkamfEntries* entries, ArkamfOperator* op);

/* The same, faster, for finite stripes in place of entries->matrix. It sets
 * *done, or else leaves op as it was: the stencil is not plain (see plain.h),
 * or not to be split. If stripes->used_once, they may be freed in either case.
 */
int arkamf_decompose_plain(ArkamfDecomposition* decomposition,
                           ArkamfStripes* stripes, const ArkamfEntries* entries,
                           ArkamfOperator* op, bool* done);

/* Whether I - ratio L would be split, or left whole, as I - L was. */
bool arkamf_decompose_holds_at(const ArkamfDecomposition* decomposition,
                               double ratio);

/* After a decomposition, for entries whose L has since gained this diagonal:
 * the factors stay, and the gain goes where nothing is factored. */
int arkamf_decompose_amend(ArkamfDecomposition* decomposition,
                           const ArkamfEntries* entries, const double* gain,
                           ArkamfOperator* op);

#define ARKAMF_HEAVY_RULE                                                      \
  "the entries off the axes are too heavy for fixed corrections"

#endif
