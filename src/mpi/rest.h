/* A rest that is set by hand across ranks. */

#ifndef ARKAMF_MPI_REST_H
#define ARKAMF_MPI_REST_H

#include "parts/part.h"

/* A distribution's set_rest. L has the subdomain's rows, and the columns of the
 * whole grid. */
int arkamf_rest_set(ArkamfSpace* space, ArkamfPart** part, SUNMatrix L);

#endif
