/* The subdomains that a grid is cut into, and all messages between their ranks.
 */

#ifndef ARKAMF_MPI_PARTITION_H
#define ARKAMF_MPI_PARTITION_H

#include <mpi.h>

#include "matrix/grid.h"

/* The ranks that share this subdomain's lines along one axis, in their order.
 */
typedef struct {
  MPI_Comm comm;
  int rank, count;
  size_t offset, extent; /* this subdomain's first point, and those of all */
} ArkamfChain;

/* The stencil that fi is probed within. */
typedef struct {
  int reach[ARKAMF_MAX_AXES];
  bool periodic[ARKAMF_MAX_AXES];
  bool is_box; /* else it is a star, along the axes and between the species */
} ArkamfReaches;

typedef struct {
  MPI_Comm comm;
  int rank;
  ArkamfGrid subdomain; /* this rank's */
  ARKAMFLayout layout;
  size_t layers; /* of ghost cells on each side, which count as its points */
  int axes;      /* that have a chain */
  ArkamfChain chain[ARKAMF_MAX_AXES];
  /* The atlas: axis after axis, where each subdomain starts and the last ends;
   * and the rank of each subdomain, with axis 0 fastest. */
  size_t* cuts;
  int* owners;
  /* A cell is an unknown of the full subdomain. With a mask the vector has only
   * some. These give each unknown's cell and each cell's unknown; UINT32_MAX
   * marks a cell outside. */
  uint32_t *cell_of, *unknown_of;
  ArkamfReaches probed;
  /* The code of an MPI call that failed. MPI returns one only if the program's
   * error handler lets it. Every later agreement then fails. */
  int error;
} ArkamfPartition;

/* All ranks of the partition, or of the chain, call these together. */

/* Starts with a duplicate of comm, and no chains. */
int arkamf_partition_open(ArkamfLog* log, ArkamfPartition* partition,
                          MPI_Comm comm);

/* Finds the chains, and checks that the subdomains tile a box. Without offsets,
 * the communicator's Cartesian coordinates place them. */
int arkamf_partition_link(ArkamfSpace* space, const ArkamfGrid* grid,
                          const sunindextype* offsets);

/* Frees the arrays, and the communicators unless MPI has ended. */
void arkamf_partition_close(ArkamfPartition* partition);

/* The operations of a distribution whose data is a partition. */
void arkamf_partition_reduce(void* data, ArkamfReduction how, double* values,
                             int count);
int arkamf_partition_agree(void* data, ArkamfLog* log, int status);

static inline ArkamfPartition* arkamf_partition_of(const ArkamfSpace* space) {
  return space->distribution.data;
}

/* Keeps the code of an MPI call, if it failed. */
static inline void arkamf_note_mpi(ArkamfPartition* partition, int code) {
  if (code != MPI_SUCCESS) partition->error = code;
}

/* The rank below (side 0) or above (side 1), or MPI_PROC_NULL. */
int arkamf_chain_neighbour(const ArkamfChain* chain, bool periodic, int side);

/* Trades count values with each neighbour. Both arrays hold the lower side's,
 * then the upper side's; a side with no neighbour receives zeros. */
void arkamf_chain_shift(ArkamfPartition* partition, int axis, bool periodic,
                        const double* sent, double* received, size_t count);

#endif
