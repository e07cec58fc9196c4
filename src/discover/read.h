/* SUNDIALS' own matrices, as rows. */

#ifndef ARKAMF_DISCOVER_READ_H
#define ARKAMF_DISCOVER_READ_H

#include "parts/csr.h"

/* Fills csr from a matrix that arkamf_discover_accepts. The zeros of a band or
 * dense matrix are left out. */
int arkamf_read_matrix(ArkamfLog* log, SUNMatrix A, size_t size,
                       ArkamfCsr* csr);

#endif
