/* The public call that spreads a split matrix over ranks. */

#include <arkamf/mpi.h>

#include "base/version.h"
#include "matrix/split.h"
#include "mpi/across.h"
#include "mpi/gathered.h"
#include "mpi/halo.h"
#include "mpi/inside.h"
#include "mpi/padded.h"
#include "mpi/probing.h"
#include "mpi/rest.h"
#include "mpi/sites.h"

static void destroy(void* data) {
  arkamf_partition_close(data);
  free(data);
}

static int subdomains_are_known(void* data, ArkamfLog* log) {
  (void)data, (void)log;
  return ARKAMF_SUCCESS;
}

static const ArkamfDistributionOps partitioned = {
    .reduce = arkamf_partition_reduce,
    .agree = arkamf_partition_agree,
    .require_subdomains = subdomains_are_known,
    .destroy = destroy,
    .set_lines = arkamf_across_set_lines,
    .set_masked = arkamf_across_set_masked,
    .set_rest = arkamf_rest_set,
    .link = arkamf_halo_link,
    .trade = arkamf_halo_trade,
    .gather = arkamf_gathered_set,
    .probe_subdomains = arkamf_probe_subdomains,
    .own_row = arkamf_partition_own_row};

static int check_matrix(ArkamfLog* log, const ArkamfSplit* split) {
  if (!split)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "SUNMatrix_AMFSetGridMPI: the matrix is NULL or not a "
                       "split matrix. Pass one from SUNMatrix_AMF or "
                       "SUNMatrix_AMFFromRhs, on every rank.");
  if (!arkamf_space_is_spread(&split->op->space))
    return ARKAMF_FAIL(
        log, ARKAMF_ILL_INPUT,
        "SUNMatrix_AMFSetGridMPI: the matrix was not made from "
        "a Parallel, MPIPlusX or MPIManyVector vector. Use one of those, or "
        "call SUNMatrix_AMFSetGrid.");
  if (split->op->space.distribution.ranks > 0)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "SUNMatrix_AMFSetGridMPI: the matrix has a grid "
                       "already. Create a new matrix for another.");
  return ARKAMF_SUCCESS;
}

/* The arguments that describe a subdomain. */
typedef struct {
  int axes;
  const sunindextype *points, *offsets;
  int species;
  ARKAMFLayout layout;
} Subdomain;

/* With ghost cells, if they account for the length of the vector. */
static int make_grid(ArkamfLog* log, const ArkamfOperator* op,
                     const Subdomain* subdomain, ArkamfGrid* grid,
                     size_t* layers) {
  const size_t cells = arkamf_subdomain_cells(op);
  *layers = op->box.inside
                ? 0
                : arkamf_count_layers(cells, subdomain->axes, subdomain->points,
                                      subdomain->species);
  sunindextype padded[ARKAMF_MAX_AXES] = {0};
  for (int a = 0; *layers > 0 && a < subdomain->axes; a++)
    padded[a] = subdomain->points[a] + 2 * (sunindextype)*layers;
  return arkamf_grid_make(log, cells, subdomain->axes,
                          *layers ? padded : subdomain->points,
                          subdomain->species, subdomain->layout, grid);
}

/* Until all ranks have succeeded, they work in a space that is not the
 * matrix's: a rank may have none. */
static int spread(ArkamfSpace* space, const ArkamfSplit* split,
                  const Subdomain* subdomain) {
  ARKAMF_TRY(arkamf_agree(space, check_matrix(&space->log, split)));
  ArkamfOperator* op = split->op;
  space->global_size = op->space.global_size;
  ArkamfGrid grid;
  ARKAMF_TRY(arkamf_require_same(space, "use of a mask", !!op->box.inside));
  size_t layers = 0;
  ARKAMF_TRY(arkamf_agree(
      space, make_grid(&space->log, op, subdomain, &grid, &layers)));
  ARKAMF_TRY(arkamf_require_same(space, "number of layers of ghost cells",
                                 (int)layers));
  ARKAMF_TRY(arkamf_require_same(space, "number of axes", subdomain->axes));
  ARKAMF_TRY(
      arkamf_require_same(space, "number of species", subdomain->species));
  ARKAMF_TRY(arkamf_require_same(space, "layout", (int)subdomain->layout));
  ARKAMF_TRY(
      arkamf_require_same(space, "use of offsets", !!subdomain->offsets));
  ARKAMF_TRY(
      arkamf_require_same(space, "use of probing", arkamf_operator_probes(op)));
  if (op->box.inside) ARKAMF_TRY(arkamf_inside_number(space, op, &grid));
  ARKAMF_TRY(arkamf_padded_link(space, &grid, layers, subdomain->offsets));
  ARKAMF_TRY(arkamf_atlas_make(space));

  ArkamfPartition* kept = arkamf_allocate(&space->log, 1, sizeof *kept);
  const int status =
      arkamf_agree(space, kept ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  if (status != ARKAMF_SUCCESS || !kept) {
    free(kept);
    return status;
  }
  *kept = *arkamf_partition_of(space);
  kept->layout = subdomain->layout;
  kept->subdomain = grid;
  op->space.distribution.ops = &partitioned;
  op->space.distribution.data = kept;
  op->space.distribution.rank = kept->rank;
  MPI_Comm_size(kept->comm, &op->space.distribution.ranks);
  if (!op->box.inside) op->grid = grid;
  free(op->box.inside);
  op->box.inside = NULL;
  op->grid_is_given = true;
  return ARKAMF_SUCCESS;
}

int SUNMatrix_AMFSetGridMPI(SUNMatrix A, MPI_Comm comm, int axes,
                            const sunindextype* points,
                            const sunindextype* offsets, int species,
                            ARKAMFLayout layout) {
  ARKAMF_TRY(arkamf_check_sundials());
  ArkamfSplit* split = arkamf_split(A);
  ArkamfPartition partition;
  ArkamfSpace space = {
      .distribution = {.ops = &partitioned, .data = &partition},
      .log.sunctx = A ? A->sunctx : NULL};
  int status = arkamf_partition_open(&space.log, &partition, comm);
  if (status == ARKAMF_SUCCESS) {
    status = spread(&space, split,
                    &(Subdomain){axes, points, offsets, species, layout});
    if (status != ARKAMF_SUCCESS) arkamf_partition_close(&partition);
  }
  if (status != ARKAMF_SUCCESS && split) split->op->space.log = space.log;
  return status;
}
