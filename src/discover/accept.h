/* Which of SUNDIALS' matrices can be read. */

#ifndef ARKAMF_DISCOVER_ACCEPT_H
#define ARKAMF_DISCOVER_ACCEPT_H

#include "base/log.h"

/* Refuses, by name, a matrix that is not band, dense, CSC or CSR, or is not
 * size by size. */
int arkamf_discover_accepts(ArkamfLog* log, SUNMatrix A, size_t size);

/* The second check alone. kind names the matrix in the message. */
int arkamf_check_shape(ArkamfLog* log, const char* kind, sunindextype rows,
                       sunindextype columns, size_t size);

#endif
