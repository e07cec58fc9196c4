/* A subdomain that stores only the cells inside a mask. */

#ifndef ARKAMF_MPI_INSIDE_H
#define ARKAMF_MPI_INSIDE_H

#include "matrix/operator.h"

/* The unknowns that the subdomain would have with no mask. */
size_t arkamf_subdomain_cells(const ArkamfOperator* op);

/* Checks the operator's box against the subdomain, and maps the unknowns to
 * cells in the partition of the space, which then counts all cells as its
 * global size. All ranks call it. */
int arkamf_inside_number(ArkamfSpace* space, const ArkamfOperator* op,
                         const ArkamfGrid* subdomain);

#endif
