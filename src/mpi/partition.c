/* From the places of the subdomains to a communicator for each axis. */

#include "mpi/partition.h"

#include <limits.h>

static bool mpi_is_running(void) {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started && !ended;
}

static int no_communicator(ArkamfLog* log, int code) {
  if (code == MPI_SUCCESS) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(log, ARKAMF_SUNDIALS_FAIL,
                     "MPI could not make a communicator, and returned %d. Free "
                     "the matrices and communicators that are not in use.",
                     code);
}

int arkamf_partition_open(ArkamfLog* log, ArkamfPartition* partition,
                          MPI_Comm comm) {
  if (!mpi_is_running() || comm == MPI_COMM_NULL)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The communicator is MPI_COMM_NULL, or MPI is not "
                       "running. Pass the vector's communicator, between "
                       "MPI_Init and MPI_Finalize.");
  *partition = (ArkamfPartition){.error = MPI_SUCCESS};
  ARKAMF_TRY(no_communicator(log, MPI_Comm_dup(comm, &partition->comm)));
  MPI_Comm_rank(partition->comm, &partition->rank);
  return ARKAMF_SUCCESS;
}

void arkamf_partition_close(ArkamfPartition* partition) {
  free(partition->cuts);
  free(partition->owners);
  free(partition->cell_of);
  free(partition->unknown_of);
  if (!mpi_is_running()) return;
  for (int axis = 0; axis < partition->axes; axis++)
    MPI_Comm_free(&partition->chain[axis].comm);
  MPI_Comm_free(&partition->comm);
}

/* Numbers that order the subdomains along each axis. */
static int find_place(ArkamfLog* log, MPI_Comm comm, int axes,
                      const sunindextype* offsets, int* place) {
  for (int axis = 0; offsets && axis < axes; axis++) {
    if (offsets[axis] < 0 || (double)offsets[axis] > INT_MAX)
      return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                         "The offset %lld along axis %d is out of range. Give "
                         "the index of the subdomain's first point, from 0.",
                         (long long)offsets[axis], axis);
    place[axis] = (int)offsets[axis];
  }
  if (offsets) return ARKAMF_SUCCESS;
  int topology = MPI_UNDEFINED;
  int dimensions = 0;
  MPI_Topo_test(comm, &topology);
  if (topology == MPI_CART) MPI_Cartdim_get(comm, &dimensions);
  if (dimensions != axes)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "offsets is NULL, but the communicator has %d Cartesian "
                       "dimensions for %d axes. Pass the offsets.",
                       dimensions, axes);
  int counts[ARKAMF_MAX_AXES];
  int periods[ARKAMF_MAX_AXES];
  MPI_Cart_get(comm, axes, counts, periods, place);
  return ARKAMF_SUCCESS;
}

/* Keeps the ranks with this place on all other axes, ordered along this one. */
static int split(ArkamfPartition* partition, int axes, int axis,
                 const int* place) {
  MPI_Comm kept = partition->comm;
  for (int other = 0; other < axes; other++) {
    MPI_Comm fewer = MPI_COMM_NULL;
    const int code = MPI_Comm_split(kept, other == axis ? 0 : place[other],
                                    place[axis], &fewer);
    if (other > 0) MPI_Comm_free(&kept);
    if (code != MPI_SUCCESS) return code;
    kept = fewer;
  }
  ArkamfChain* chain = &partition->chain[partition->axes++];
  chain->comm = kept;
  MPI_Comm_rank(kept, &chain->rank);
  MPI_Comm_size(kept, &chain->count);
  return MPI_SUCCESS;
}

/* Sets the chain's offset and extent. Its subdomains must follow one another
 * from 0 to the end of the grid, and have one cross-section. */
static int measure(ArkamfSpace* space, const ArkamfGrid* grid, int axis,
                   const sunindextype* offsets) {
  ArkamfChain* chain = &arkamf_partition_of(space)->chain[axis];
  long long points[ARKAMF_MAX_AXES] = {0};
  long long most[ARKAMF_MAX_AXES] = {0};
  long long end = 0;
  long long extent = 0;
  for (int a = 0; a < grid->axes; a++) points[a] = (long long)grid->points[a];
  MPI_Allreduce(points, most, grid->axes, MPI_LONG_LONG, MPI_MAX, chain->comm);
  MPI_Scan(&points[axis], &end, 1, MPI_LONG_LONG, MPI_SUM, chain->comm);
  MPI_Allreduce(&points[axis], &extent, 1, MPI_LONG_LONG, MPI_SUM, chain->comm);
  chain->offset = (size_t)(end - points[axis]);
  chain->extent = (size_t)extent;
  const double longest =
      arkamf_reduce(space, ARKAMF_REDUCE_MAX, (double)extent);

  const char* remedy = "Cut each axis at the same points throughout the grid, "
                       "and give points and offsets with axis 0 first.";
  for (int a = 0; a < grid->axes; a++)
    if (a != axis && points[a] != most[a])
      return ARKAMF_FAIL(
          &space->log, ARKAMF_ILL_INPUT,
          "The subdomain has %lld points along axis %d, but one in "
          "line with it along axis %d has %lld. %s",
          points[a], a, axis, most[a], remedy);
  const long long given = offsets ? offsets[axis] : (long long)chain->offset;
  if (given != (long long)chain->offset || (double)extent != longest)
    return ARKAMF_FAIL(
        &space->log, ARKAMF_ILL_INPUT,
        "The subdomains overlap or leave a gap along axis %d: this "
        "one starts at %lld, after %zu points of a line that "
        "has %lld of %.0f. %s",
        axis, given, chain->offset, extent, longest, remedy);
  return ARKAMF_SUCCESS;
}

int arkamf_partition_link(ArkamfSpace* space, const ArkamfGrid* grid,
                          const sunindextype* offsets) {
  ArkamfPartition* partition = arkamf_partition_of(space);
  ArkamfLog* log = &space->log;
  int place[ARKAMF_MAX_AXES] = {0};
  ARKAMF_TRY(arkamf_agree(
      space, find_place(log, partition->comm, grid->axes, offsets, place)));
  double unknowns = (double)grid->species;
  for (int axis = 0; axis < grid->axes; axis++) {
    const int code = split(partition, grid->axes, axis, place);
    ARKAMF_TRY(arkamf_agree(space, no_communicator(log, code)));
    ARKAMF_TRY(arkamf_agree(space, measure(space, grid, axis, offsets)));
    unknowns *= (double)partition->chain[axis].extent;
  }
  return arkamf_agree(
      space,
      unknowns == space->global_size
          ? ARKAMF_SUCCESS
          : ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                        "The subdomains make a grid of %.0f unknowns, but "
                        "the vector has the global length %.0f. Pass "
                        "the communicator of the vector.",
                        unknowns, space->global_size));
}
