/* The messages of setups and sweeps. */

#include "mpi/messages.h"

#include <math.h>
#include <string.h>

/* The tags 0 and 1 are the sides of a shift. */
enum { TRADE_TAG = 2 };

void arkamf_partition_reduce(void* data, ArkamfReduction how, double* values,
                             int count) {
  ArkamfPartition* partition = data;
  const bool sum = how == ARKAMF_REDUCE_SUM;
  /* After a failed MPI call this rank adds a NaN. All ranks then look for its
   * cause in an agreement, which reports the failure. */
  if (sum && count > 0 && partition->error != MPI_SUCCESS) values[0] = NAN;
  /* A maximum with a NaN depends on the order, and so may differ by rank. */
  for (int i = 0; !sum && i < count; i++)
    if (isnan(values[i])) values[i] = INFINITY;
  arkamf_note_mpi(partition,
                  MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE,
                                sum ? MPI_SUM : MPI_MAX, partition->comm));
}

/* A message that has been agreed on before names its rank already. */
static void name_rank(ArkamfLog* log, int rank) {
  static const char prefix[] = "On rank ";
  if (strncmp(log->last, prefix, sizeof prefix - 1) == 0) return;
  const ArkamfLog own = *log;
  arkamf_report(log, ARKAMF_SUCCESS, "%s%d: %s", prefix, rank, own.last);
}

int arkamf_partition_agree(void* data, ArkamfLog* log, int status) {
  ArkamfPartition* partition = data;
  if (partition->error != MPI_SUCCESS && status >= 0)
    status = ARKAMF_FAIL(log, ARKAMF_SUNDIALS_FAIL,
                         "An MPI call failed with the code %d. Results are "
                         "void: see MPI's log, and end the run.",
                         partition->error);
  /* The first rank with the gravest status sends its code and its message. */
  enum { FINAL, RECOVERABLE, SUCCEEDED };
  const int own[2] = {status < 0   ? FINAL
                      : status > 0 ? RECOVERABLE
                                   : SUCCEEDED,
                      partition->rank};
  int gravest[2] = {FINAL, partition->rank};
  arkamf_note_mpi(partition, MPI_Allreduce(own, gravest, 1, MPI_2INT,
                                           MPI_MINLOC, partition->comm));
  if (gravest[0] == SUCCEEDED) return ARKAMF_SUCCESS;

  const int root = gravest[1];
  int agreed = status ? status : ARKAMF_SUNDIALS_FAIL;
  if (root == partition->rank) name_rank(log, root);
  arkamf_note_mpi(partition,
                  MPI_Bcast(&agreed, 1, MPI_INT, root, partition->comm));
  arkamf_note_mpi(partition, MPI_Bcast(log->last, sizeof log->last, MPI_CHAR,
                                       root, partition->comm));
  /* SUNDIALS' logger prints on rank 0 alone, unless told otherwise. */
  if (agreed < 0 && status >= 0 && partition->rank == 0) arkamf_emit_error(log);
  return agreed;
}

int arkamf_chain_neighbour(const ArkamfChain* chain, bool periodic, int side) {
  const int rank = chain->rank + (side ? 1 : -1);
  if (periodic) return (rank + chain->count) % chain->count;
  return rank < 0 || rank == chain->count ? MPI_PROC_NULL : rank;
}

static MPI_Request* next_request(ArkamfTransfer* transfer) {
  MPI_Request* request = &transfer->requests[transfer->count++];
  *request = MPI_REQUEST_NULL;
  return request;
}

void arkamf_chain_start_shift(ArkamfPartition* partition, int axis,
                              bool periodic, const double* sent,
                              double* received, size_t count,
                              ArkamfTransfer* transfer) {
  const ArkamfChain* chain = &partition->chain[axis];
  *transfer = (ArkamfTransfer){.partition = partition};
  for (int side = 0; side < 2; side++) {
    const size_t at = (size_t)side * count;
    const int other = arkamf_chain_neighbour(chain, periodic, side);
    if (other == MPI_PROC_NULL) {
      memset(received + at, 0, count * sizeof *received);
      continue;
    }
    /* The tag is the sender's side, since both neighbours may be one rank. */
    arkamf_note_mpi(partition,
                    MPI_Irecv(received + at, (int)count, MPI_DOUBLE, other,
                              1 - side, chain->comm, next_request(transfer)));
    arkamf_note_mpi(partition,
                    MPI_Isend(sent + at, (int)count, MPI_DOUBLE, other, side,
                              chain->comm, next_request(transfer)));
  }
}

bool arkamf_transfer_is_done(ArkamfTransfer* transfer) {
  MPI_Status statuses[4];
  int done = 0;
  arkamf_note_mpi(
      transfer->partition,
      MPI_Testall(transfer->count, transfer->requests, &done, statuses));
  return done;
}

void arkamf_transfer_await(ArkamfTransfer* transfer) {
  MPI_Status statuses[4];
  arkamf_note_mpi(transfer->partition,
                  MPI_Waitall(transfer->count, transfer->requests, statuses));
}

void arkamf_chain_shift(ArkamfPartition* partition, int axis, bool periodic,
                        const double* sent, double* received, size_t count) {
  ArkamfTransfer transfer;
  arkamf_chain_start_shift(partition, axis, periodic, sent, received, count,
                           &transfer);
  arkamf_transfer_await(&transfer);
}

void arkamf_chain_trade(ArkamfPartition* partition, int axis,
                        ArkamfPartners partners, const double* sent,
                        double* received, size_t count) {
  MPI_Comm comm = partition->chain[axis].comm;
  ArkamfTransfer transfer = {.partition = partition};
  arkamf_note_mpi(partition,
                  MPI_Irecv(received, (int)count, MPI_DOUBLE, partners.from,
                            TRADE_TAG, comm, next_request(&transfer)));
  for (int i = 0; i < 2; i++)
    if (partners.to[i] != MPI_PROC_NULL)
      arkamf_note_mpi(partition,
                      MPI_Isend(sent, (int)count, MPI_DOUBLE, partners.to[i],
                                TRADE_TAG, comm, next_request(&transfer)));
  arkamf_transfer_await(&transfer);
}
