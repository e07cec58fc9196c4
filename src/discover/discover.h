/* From a band, dense, CSC or CSR SUNMatrix to a grid and its parts. */

#ifndef ARKAMF_DISCOVER_DISCOVER_H
#define ARKAMF_DISCOVER_DISCOVER_H

#include "matrix/operator.h"

/* What is kept from one setup to the next. */
typedef struct ArkamfDiscovery ArkamfDiscovery;

/* Refuses, by name, a matrix that is not of those kinds or not size by size. */
int arkamf_discover_accepts(ArkamfLog* log, SUNMatrix A, size_t size);

/* Sets the grid and the parts of op so that A = I - L. *discovery starts NULL.
 * A NaN or Inf in A gives ARKAMF_NOT_FINITE. Messages go to op's log. */
int arkamf_discover_matrix(ArkamfDiscovery** discovery, SUNMatrix A,
                           ArkamfOperator* op);

/* Both accept NULL. */
size_t arkamf_discovery_bytes(const ArkamfDiscovery* discovery);
void arkamf_discovery_free(ArkamfDiscovery* discovery);

#endif
