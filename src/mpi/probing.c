#include "mpi/probing.h"

#include <math.h>

#include "base/noise.h"
#include "discover/decompose.h"
#include "discover/layout.h"
#include "discover/leftover.h"
#include "discover/verify.h"
#include "mpi/partition.h"
#include "mpi/planes.h"
#include "mpi/sites.h"

static ArkamfPieces* pieces_of(const ArkamfAttempt* attempt) {
  return &attempt->findings->decomposition.pieces;
}

/* All ranks get the site of the row that one of them offers; SIZE_MAX offers
 * none. False if none does. */
static bool share_row(const ArkamfOperator* op, size_t row, ArkamfSite* site) {
  const ArkamfSpace* space = &op->space;
  const ArkamfGrid* grid = &op->grid;
  const ArkamfPartition* partition = arkamf_partition_of(space);
  const double owner = arkamf_reduce(space, ARKAMF_REDUCE_MAX,
                                     row == SIZE_MAX ? -1 : partition->rank);
  if (owner < 0) return false;
  const bool own = owner == partition->rank;
  for (int a = 0; a < grid->axes; a++) {
    const size_t index =
        partition->chain[a].offset + row / grid->stride[a] % grid->points[a];
    site->index[a] = (ptrdiff_t)arkamf_reduce(space, ARKAMF_REDUCE_SUM,
                                              own ? (double)index : 0);
  }
  site->species = (size_t)arkamf_reduce(
      space, ARKAMF_REDUCE_SUM, own ? (double)arkamf_species_of(grid, row) : 0);
  return true;
}

static void put_back(const ArkamfOperator* op, const ArkamfProbe* probe,
                     ArkamfSite site) {
  const size_t unknown =
      arkamf_unknown_at(arkamf_partition_of(&op->space), site);
  if (unknown != SIZE_MAX) probe->state[unknown] = probe->y[unknown];
}

/* Displaces all unknowns but those that the parts give a row. Sets *lacks if
 * the row responds even so. */
static int test_row(const ArkamfOperator* op, const ArkamfAttempt* attempt,
                    ArkamfSite row, bool* lacks) {
  const ArkamfProbe* probe = attempt->probe;
  const ArkamfPartition* partition = arkamf_partition_of(&op->space);
  for (size_t u = 0; u < probe->size; u++)
    probe->state[u] =
        probe->y[u] +
        probe->step[u] * fabs(arkamf_noise(u, (unsigned)partition->rank));
  ArkamfSite other = row;
  for (other.species = 0; other.species < op->grid.species; other.species++)
    put_back(op, probe, other);
  for (int a = 0; a < op->grid.axes; a++) {
    const ArkamfAxisPiece* axis = &pieces_of(attempt)->axis[a];
    const ptrdiff_t extent = (ptrdiff_t)partition->chain[a].extent;
    other = row;
    for (int step = -axis->reach; step <= axis->reach; step++) {
      other.index[a] = row.index[a] + step;
      if (axis->periodic) other.index[a] = (other.index[a] + extent) % extent;
      put_back(op, probe, other);
    }
  }
  ARKAMF_TRY(arkamf_probe_respond(probe));
  const size_t unknown =
      arkamf_unknown_at(arkamf_partition_of(&op->space), row);
  *lacks = arkamf_anywhere(&op->space, unknown != SIZE_MAX &&
                                           probe->response[unknown] != 0);
  return ARKAMF_SUCCESS;
}

/* The axis with lines, if there is just one and no blocks; else NULL. */
static const ArkamfAxisPiece* lone_axis(const ArkamfPieces* pieces) {
  const ArkamfAxisPiece* found = NULL;
  for (int a = 0; a < pieces->grid.axes; a++) {
    if (!pieces->axis[a].reach) continue;
    if (found) return NULL;
    found = &pieces->axis[a];
  }
  return pieces->coupled ? NULL : found;
}

/* A lone axis takes the whole diagonal, which makes its solves exact. */
static int set_parts(ArkamfOperator* op, ArkamfPieces* pieces,
                     double tolerance) {
  const ArkamfEntries entries = {.tolerance = tolerance};
  const ArkamfAxisPiece* lone = lone_axis(pieces);
  bool reacts = false;
  if (!lone)
    ARKAMF_TRY(arkamf_leftover_share(&op->space, pieces, &entries, &reacts));
  for (size_t row = 0; lone && row < pieces->size; row++)
    *arkamf_piece_stencil(lone, row) += pieces->diagonal[row];
  return arkamf_set_parts(pieces, &entries, reacts, op);
}

/* Sets the parts and checks them. *lacks says that the row at *site depends on
 * an unknown that they leave out. */
static int fill_and_check(ArkamfOperator* op, ArkamfAttempt* attempt,
                          bool* lacks, ArkamfSite* site) {
  ArkamfSuspects suspects;
  ARKAMF_TRY(arkamf_planes_measure(attempt->probe, pieces_of(attempt),
                                   attempt->weight, &attempt->findings->rates));
  ARKAMF_TRY(set_parts(op, pieces_of(attempt), attempt->accuracy.entry));
  ARKAMF_TRY(arkamf_verify(attempt->probe, op, attempt->weight,
                           attempt->accuracy.row, ++attempt->findings->checks,
                           &suspects));
  attempt->agrees = true;
  *lacks = false;
  for (size_t k = 0;
       !*lacks &&
       share_row(op, k < suspects.count ? suspects.row[k] : SIZE_MAX, site);
       k++) {
    attempt->agrees = false;
    ARKAMF_TRY(test_row(op, attempt, *site, lacks));
  }
  return ARKAMF_SUCCESS;
}

static int refuse(ArkamfOperator* op, ArkamfSite site) {
  char indices[ARKAMF_MAX_AXES][24] = {""};
  for (int a = 0; a < op->grid.axes; a++)
    (void)snprintf(indices[a], sizeof indices[a], "%s%td", a ? ", " : "",
                   site.index[a]);
  arkamf_operator_truncate(op, 0);
  return ARKAMF_FAIL(
      &op->space.log, ARKAMF_UNSUPPORTED,
      "At point (%s%s%s) of the whole grid, species %zu, fi has a coupling "
      "that is not supported across ranks: a mixed derivative, "
      "cross-diffusion, or a reach of over %d points. Move that term to fe, "
      "or check the arguments of SUNMatrix_AMFSetGridMPI.",
      indices[0], indices[1], indices[2], site.species, ARKAMF_FOUND_REACH);
}

int arkamf_probe_blocks(ArkamfAttempt* attempt) {
  ArkamfOperator* op = attempt->op;
  ArkamfPieces* pieces = pieces_of(attempt);
  bool lacks = true;
  ArkamfSite site = {0};
  /* The reaches of the last fill are tried first. */
  if (op->part_count > 0 && pieces->size > 0)
    ARKAMF_TRY(fill_and_check(op, attempt, &lacks, &site));
  if (!lacks) return ARKAMF_SUCCESS;
  pieces->grid = op->grid;
  pieces->size = op->space.size;
  ARKAMF_TRY(arkamf_planes_survey(attempt->probe, pieces));
  ARKAMF_TRY(fill_and_check(op, attempt, &lacks, &site));
  return lacks ? refuse(op, site) : ARKAMF_SUCCESS;
}
