/* A part that is applied and never factored, whose rows may reach any unknown
 * of any rank: a serial part for the block's own columns, and a border. */

#ifndef ARKAMF_MPI_BORDERED_H
#define ARKAMF_MPI_BORDERED_H

#include "parts/border.h"
#include "parts/csr.h"

/* A block's rows. Starts zeroed. */
typedef struct {
  ArkamfCsr matrix; /* the block's own columns */
  ArkamfPart* own;  /* made from that */
  ArkamfOuter outer;
} ArkamfBlockRows;

/* Replaces *part, and empties the rows, also after a failure. All ranks call
 * it, with the status of making the rows, and get one result. */
int arkamf_bordered_set(ArkamfSpace* space, ArkamfPart** part,
                        ArkamfBlockRows* rows, int status);

#endif
