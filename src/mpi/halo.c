/* Ghosts are numbered by owner and then by the owner's index, so each message
 * is one stretch of the ghosts, or of the tips. */

#include "mpi/halo.h"

#include <limits.h>

#include "mpi/partition.h"

enum { HALO_TAG = 11 };

typedef struct {
  int rank, ghosts, tips;
} Peer;

/* Two requests for each peer, and then the peers, follow it in memory. */
typedef struct {
  size_t count;
  MPI_Request* requests;
  Peer* peer;
} Peers;

/* Items have the size of a double. */
static void exchange(ArkamfPartition* partition, const Peers* peers,
                     void* at_ghosts, void* at_tips, MPI_Datatype type,
                     ArkamfDirection direction) {
  const bool forth = direction == ARKAMF_TO_GHOSTS;
  char* received = forth ? at_ghosts : at_tips;
  const char* sent = forth ? at_tips : at_ghosts;
  int posted = 0;
  for (const Peer* peer = peers->peer; peer < peers->peer + peers->count;
       peer++) {
    const int in = forth ? peer->ghosts : peer->tips;
    const int out = forth ? peer->tips : peer->ghosts;
    if (in > 0)
      arkamf_note_mpi(partition,
                      MPI_Irecv(received, in, type, peer->rank, HALO_TAG,
                                partition->comm, &peers->requests[posted++]));
    if (out > 0)
      arkamf_note_mpi(partition,
                      MPI_Isend(sent, out, type, peer->rank, HALO_TAG,
                                partition->comm, &peers->requests[posted++]));
    received += (size_t)in * sizeof(double);
    sent += (size_t)out * sizeof(double);
  }
  for (int k = 0; k < posted; k++)
    arkamf_note_mpi(partition,
                    MPI_Wait(&peers->requests[k], MPI_STATUS_IGNORE));
}

void arkamf_halo_trade(void* data, const ArkamfBorder* border,
                       ArkamfDirection direction) {
  exchange(data, border->peers, border->at_ghosts, border->at_tips, MPI_DOUBLE,
           direction);
}

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* Entries with no owner come last. */
static int by_ghost(const void* left, const void* right) {
  const ArkamfOuterEntry* a = left;
  const ArkamfOuterEntry* b = right;
  if (a->owner != b->owner)
    return COMPARE((unsigned)a->owner, (unsigned)b->owner);
  return COMPARE(a->index, b->index);
}

static int by_row(const void* left, const void* right) {
  const ArkamfOuterEntry* a = left;
  const ArkamfOuterEntry* b = right;
  if (a->row != b->row) return COMPARE(a->row, b->row);
  if (a->ghost != b->ghost) return COMPARE(a->ghost, b->ghost);
  if (a->species != b->species) return COMPARE(a->species, b->species);
  return COMPARE(a->value, b->value);
}

static void sort(ArkamfOuter* outer, int (*order)(const void*, const void*)) {
  if (outer->count > 1)
    qsort(outer->entries, outer->count, sizeof *outer->entries, order);
}

/* Counts each owner's ghosts, and writes their indices. */
static void number_ghosts(ArkamfBorder* border, int* ghosts_of,
                          uint64_t* indices) {
  ArkamfOuterEntry* entries = border->outer.entries;
  sort(&border->outer, by_ghost);
  for (size_t k = 0; k < border->outer.count; k++) {
    const bool owned = entries[k].owner != ARKAMF_NO_OWNER;
    if (owned && (k == 0 || by_ghost(&entries[k - 1], &entries[k]) != 0)) {
      ghosts_of[entries[k].owner]++;
      indices[border->ghosts++] = entries[k].index;
    }
    entries[k].ghost = (uint32_t)(border->ghosts - owned);
  }
}

static void merge_repeats(ArkamfOuter* outer) {
  ArkamfOuterEntry* entries = outer->entries;
  sort(outer, by_row);
  size_t kept = 0;
  for (size_t k = 0; k < outer->count; k++) {
    ArkamfOuterEntry* last = &entries[kept ? kept - 1 : 0];
    if (kept > 0 && last->row == entries[k].row &&
        last->ghost == entries[k].ghost && last->species == entries[k].species)
      last->value += entries[k].value;
    else
      entries[kept++] = entries[k];
  }
  outer->count = kept;
}

static int make_room(ArkamfLog* log, ArkamfBorder* border, int ranks,
                     const int* ghosts_of, const int* tips_of) {
  size_t count = 0;
  for (int rank = 0; rank < ranks; rank++) {
    count += ghosts_of[rank] > 0 || tips_of[rank] > 0;
    border->tips += (size_t)tips_of[rank];
  }
  const size_t values = border->ghosts + 1 + border->tips;
  const size_t bytes =
      sizeof(Peers) + count * (2 * sizeof(MPI_Request) + sizeof(Peer));
  border->bytes = bytes + (values + border->tips) * sizeof(double);
  border->at_ghosts = arkamf_allocate(log, values, sizeof(double));
  border->tip = arkamf_allocate(log, border->tips, sizeof *border->tip);
  Peers* peers = border->peers = arkamf_allocate(log, 1, bytes);
  if (!border->at_ghosts || !border->tip || !peers) return ARKAMF_MEM_FAIL;
  border->at_tips = border->at_ghosts + border->ghosts + 1;
  peers->requests = (MPI_Request*)(peers + 1);
  peers->peer = (Peer*)(peers->requests + 2 * count);
  for (int rank = 0; rank < ranks; rank++)
    if (ghosts_of[rank] > 0 || tips_of[rank] > 0)
      peers->peer[peers->count++] =
          (Peer){rank, ghosts_of[rank], tips_of[rank]};
  return ARKAMF_SUCCESS;
}

/* counts has room for two numbers a rank, and indices for all entries. */
static int introduce(ArkamfSpace* space, ArkamfBorder* border, int* counts,
                     uint64_t* indices) {
  ArkamfPartition* partition = arkamf_partition_of(space);
  const int ranks = space->distribution.ranks;
  number_ghosts(border, counts, indices);
  merge_repeats(&border->outer);
  arkamf_note_mpi(partition, MPI_Alltoall(counts, 1, MPI_INT, counts + ranks, 1,
                                          MPI_INT, partition->comm));
  ARKAMF_TRY(arkamf_agree(
      space, make_room(&space->log, border, ranks, counts, counts + ranks)));
  exchange(partition, border->peers, indices, border->tip, MPI_UINT64_T,
           ARKAMF_TO_TIPS);
  return ARKAMF_SUCCESS;
}

int arkamf_halo_link(ArkamfSpace* space, ArkamfBorder* border) {
  ArkamfLog* log = &space->log;
  const size_t entries = border->outer.count;
  int* counts =
      arkamf_allocate(log, (size_t)space->distribution.ranks, 2 * sizeof(int));
  uint64_t* indices = arkamf_allocate(log, entries, sizeof *indices);
  int status = counts && indices ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL;
  if (entries > INT_MAX || space->size > INT_MAX)
    status =
        ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                    "A subdomain of %zu unknowns, with %zu couplings to other "
                    "ranks, is too large. Use more ranks.",
                    space->size, entries);
  status = arkamf_agree(space, status);
  if (status == ARKAMF_SUCCESS)
    status = introduce(space, border, counts, indices);
  free(counts);
  free(indices);
  return status;
}
