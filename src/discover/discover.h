/* Finds the grid and the parts of a matrix that a linear solver is given.
 *
 * Input:  A = M - gamma J, as a band, dense, CSC or CSR SUNMatrix; or as a
 * split
 *         matrix that has no identity in it.
 * Output: a diagonal D near M (rows.h), and an operator L in parts, with
 *
 *   D^-1 A = I - gamma L. */

#ifndef ARKAMF_DISCOVER_DISCOVER_H
#define ARKAMF_DISCOVER_DISCOVER_H

#include "discover/accept.h"
#include "discover/rows.h"
#include "matrix/split.h"

/* What is kept from one setup to the next. */
typedef struct ArkamfDiscovery ArkamfDiscovery;

/* What the caller knows of the M in A = M - gamma J. All zero: it is I. */
typedef struct {
  ArkamfIdentity identity; /* used if neither of the others is given */
  SUNMatrix matrix;
  const double* lumped; /* the row sums of M */
} ArkamfMass;

/* Sets the grid and the parts of op so that D^-1 A = I - gamma L, where D is I
 * or the row scales below. *discovery starts NULL. A NaN or Inf in A gives
 * ARKAMF_NOT_FINITE. Messages go to op's log. gamma is 1, unless op keeps its
 * parts because A is the last matrix at another step size (see rescale.h). */
int arkamf_discover_matrix(ArkamfDiscovery** discovery, SUNMatrix A,
                           const ArkamfMass* mass, ArkamfOperator* op,
                           double* gamma);

/* Makes the next matrix set the parts anew, whatever it is. Accepts NULL. */
void arkamf_discovery_forget(ArkamfDiscovery* discovery);

/* Sets op likewise for a split matrix with the operator J, which stands for
 * A = M + beta J. With no M given, A is beta J. */
int arkamf_discover_split(ArkamfDiscovery** discovery, const ArkamfSplit* split,
                          const ArkamfMass* mass, ArkamfOperator* op,
                          double* gamma);

/* Does that again, for the same M, if the parts of source have changed. */
int arkamf_discover_follow(ArkamfDiscovery* discovery, ArkamfOperator* source,
                           ArkamfOperator* op);

/* Those of the last matrix, or NULL if its rows are not scaled. */
const ArkamfRowScales*
arkamf_discovery_scales(const ArkamfDiscovery* discovery);

/* Both accept NULL. */
size_t arkamf_discovery_bytes(const ArkamfDiscovery* discovery);
void arkamf_discovery_free(ArkamfDiscovery* discovery);

#endif
