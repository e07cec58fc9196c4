/* The messages of setups and sweeps. */

#include <math.h>
#include <string.h>

#include "mpi/partition.h"

static void note(ArkamfPartition* partition, int code) {
  if (code != MPI_SUCCESS) partition->error = code;
}

void arkamf_partition_reduce(void* data, ArkamfReduction how, double* values,
                             int count) {
  ArkamfPartition* partition = data;
  const bool sum = how == ARKAMF_REDUCE_SUM;
  /* A maximum with a NaN depends on the order, and so may differ by rank. */
  for (int i = 0; !sum && i < count; i++)
    if (isnan(values[i])) values[i] = INFINITY;
  note(partition, MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE,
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
  /* Final failures come first, then curable ones, then success. */
  const int own[2] = {status < 0 ? 0 : status > 0 ? 1 : 2, partition->rank};
  int gravest[2] = {0, partition->rank};
  note(partition,
       MPI_Allreduce(own, gravest, 1, MPI_2INT, MPI_MINLOC, partition->comm));
  if (gravest[0] == 2) return ARKAMF_SUCCESS;

  const int root = gravest[1];
  int agreed = status ? status : ARKAMF_SUNDIALS_FAIL;
  if (root == partition->rank) name_rank(log, root);
  note(partition, MPI_Bcast(&agreed, 1, MPI_INT, root, partition->comm));
  note(partition,
       MPI_Bcast(log->last, sizeof log->last, MPI_CHAR, root, partition->comm));
  /* SUNDIALS' logger prints on rank 0 alone, unless told otherwise. */
  if (agreed < 0 && status >= 0 && partition->rank == 0) arkamf_emit_error(log);
  return agreed;
}

int arkamf_chain_neighbour(const ArkamfChain* chain, bool periodic, int side) {
  const int rank = chain->rank + (side ? 1 : -1);
  if (periodic) return (rank + chain->count) % chain->count;
  return rank < 0 || rank == chain->count ? MPI_PROC_NULL : rank;
}

void arkamf_chain_shift(ArkamfPartition* partition, int axis, bool periodic,
                        const double* sent, double* received, size_t count) {
  const ArkamfChain* chain = &partition->chain[axis];
  MPI_Request requests[2][2] = {{MPI_REQUEST_NULL, MPI_REQUEST_NULL},
                                {MPI_REQUEST_NULL, MPI_REQUEST_NULL}};
  for (int side = 0; side < 2; side++) {
    const size_t at = (size_t)side * count;
    const int other = arkamf_chain_neighbour(chain, periodic, side);
    if (other == MPI_PROC_NULL) {
      memset(received + at, 0, count * sizeof *received);
      continue;
    }
    /* The tag is the sender's side, since both neighbours may be one rank. */
    note(partition, MPI_Irecv(received + at, (int)count, MPI_DOUBLE, other,
                              1 - side, chain->comm, &requests[side][0]));
    note(partition, MPI_Isend(sent + at, (int)count, MPI_DOUBLE, other, side,
                              chain->comm, &requests[side][1]));
  }
  MPI_Status statuses[2];
  for (int side = 0; side < 2; side++)
    note(partition, MPI_Waitall(2, requests[side], statuses));
}

void arkamf_chain_deal(ArkamfPartition* partition, int axis, const double* sent,
                       double* received, size_t count) {
  note(partition,
       MPI_Alltoall(sent, (int)count, MPI_DOUBLE, received, (int)count,
                    MPI_DOUBLE, partition->chain[axis].comm));
}
