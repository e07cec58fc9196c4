/* The messages between the ranks that share a subdomain's lines along an axis.
 */

#ifndef ARKAMF_MPI_MESSAGES_H
#define ARKAMF_MPI_MESSAGES_H

#include "mpi/partition.h"

/* Messages under way. Their arrays are in use until they have been awaited. */
typedef struct {
  ArkamfPartition* partition;
  int count;
  MPI_Request requests[4];
} ArkamfTransfer;

/* Starts arkamf_chain_shift. */
void arkamf_chain_start_shift(ArkamfPartition* partition, int axis,
                              bool periodic, const double* sent,
                              double* received, size_t count,
                              ArkamfTransfer* transfer);

/* Moves the messages on, and tells whether they are all through. */
bool arkamf_transfer_is_done(ArkamfTransfer* transfer);

void arkamf_transfer_await(ArkamfTransfer* transfer);

/* Ranks of a chain. Either of `to` may be MPI_PROC_NULL. */
typedef struct {
  int from, to[2];
} ArkamfPartners;

/* Sends the same count values to each of `to`, and receives as many. */
void arkamf_chain_trade(ArkamfPartition* partition, int axis,
                        ArkamfPartners partners, const double* sent,
                        double* received, size_t count);

#endif
