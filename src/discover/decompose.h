/* From the entries of an operator to its grid and its parts. */

#ifndef ARKAMF_DISCOVER_DECOMPOSE_H
#define ARKAMF_DISCOVER_DECOMPOSE_H

#include "discover/pieces.h"
#include "matrix/operator.h"

/* What is kept from fill to fill. Starts zeroed. */
typedef struct {
  bool has_grid;
  uint64_t pattern; /* a hash of the pattern that the grid was found from */
  ArkamfPieces pieces;
} ArkamfDecomposition;

/* Sets the parts of op so that they add up to the finite entries: blocks, lines
 * by ascending axis, and a rest; or else one sparse part. Sets its grid too,
 * unless that is given. */
int arkamf_decompose(ArkamfDecomposition* decomposition,
                     const ArkamfEntries* entries, ArkamfOperator* op);

/* After that, for entries whose L has since gained this diagonal: the factors
 * stay, and the gain goes where nothing is factored. */
int arkamf_decompose_amend(ArkamfDecomposition* decomposition,
                           const ArkamfEntries* entries, const double* gain,
                           ArkamfOperator* op);

/* Its last step, for pieces whose leftover has been shared. */
int arkamf_set_parts(const ArkamfPieces* pieces, const ArkamfEntries* entries,
                     bool reacts, ArkamfOperator* op);

#endif
