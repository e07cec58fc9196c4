/* A part that is applied and never factored, whose rows may reach any unknown
 * of any rank: a serial part for the subdomain's own columns, and a border. */

#ifndef ARKAMF_MPI_BORDERED_H
#define ARKAMF_MPI_BORDERED_H

#include "parts/border.h"
#include "parts/csr.h"

/* A subdomain's rows. Starts zeroed. */
typedef struct {
  ArkamfCsr matrix; /* the subdomain's own columns */
  ArkamfPart* own;  /* made from that */
  ArkamfOuter outer;
} ArkamfSubdomainRows;

/* Replaces *part, and empties the rows, also after a failure. All ranks call
 * it, with the status of making the rows, and get one result. */
int arkamf_bordered_set(ArkamfSpace* space, ArkamfPart** part,
                        ArkamfSubdomainRows* rows, int status);

#endif
