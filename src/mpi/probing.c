/* The input is fi, and the output is the operator's parts. Three stencils are
 * tried, from the cheapest to the widest:
 *   1. lines along the axes, and blocks (planes.c);
 *   2. a box of points with the same reaches (wide.c);
 *   3. a wider box that wraps round all axes.
 * After each, the parts are checked against fi in a random direction. A row
 * that fails is tested once more, with all unknowns outside its stencil
 * displaced. If it responds, the stencil is too small, and the next one is
 * tried. */

#include "mpi/probing.h"

#include <math.h>

#include "base/noise.h"
#include "discover/decompose.h"
#include "discover/layout.h"
#include "discover/leftover.h"
#include "discover/verify.h"
#include "mpi/planes.h"
#include "mpi/sites.h"
#include "mpi/wide.h"

/* The least reach of the last box that is tried. It covers fourth-order terms,
 * and takes 125 calls of fi in 3D, where the next would take 343. */
enum { WIDEST_GUESS = 2 };

static ArkamfPieces* pieces_of(const ArkamfAttempt* attempt) {
  return &attempt->findings->decomposition.pieces;
}

/* All ranks get the site of the row that one of them offers; SIZE_MAX offers
 * none. False if none does. */
static bool share_row(const ArkamfSpace* space, size_t row, ArkamfSite* site) {
  const ArkamfPartition* partition = arkamf_partition_of(space);
  const double owner = arkamf_reduce(space, ARKAMF_REDUCE_MAX,
                                     row == SIZE_MAX ? -1 : partition->rank);
  if (owner < 0) return false;
  *site = (ArkamfSite){0};
  if (owner == partition->rank)
    *site = arkamf_site_of_cell(partition, arkamf_cell_of(partition, row));
  double numbers[ARKAMF_MAX_AXES + 1] = {(double)site->species};
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    numbers[a + 1] = (double)site->index[a];
  arkamf_reduce_all(space, ARKAMF_REDUCE_SUM, numbers, ARKAMF_MAX_AXES + 1);
  site->species = (size_t)numbers[0];
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    site->index[a] = (ptrdiff_t)numbers[a + 1];
  return true;
}

static size_t unknown_at(const ArkamfPartition* partition, ArkamfSite site) {
  return arkamf_unknown_of(partition, arkamf_cell_at(partition, site));
}

/* Undoes the displacement of the unknowns within a row's stencil. */
static void put_back(const ArkamfProbe* probe, ArkamfSite row) {
  const ArkamfPartition* partition = arkamf_partition_of(probe->space);
  const ArkamfReaches* reaches = &partition->probed;
  size_t count = partition->subdomain.species;
  for (int a = 0; a < partition->axes; a++)
    count *= 2 * (size_t)reaches->reach[a] + 1;
  for (size_t k = 0; k < count; k++) {
    ArkamfSite other = row;
    size_t number = k;
    int moves = 0;
    for (int a = 0; a < partition->axes; a++) {
      const size_t width = 2 * (size_t)reaches->reach[a] + 1;
      const int step = (int)(number % width) - reaches->reach[a];
      arkamf_site_move(partition, &other, a, step, reaches->periodic[a]);
      moves += step != 0;
      number /= width;
    }
    other.species = number;
    moves += other.species != row.species;
    const size_t unknown = unknown_at(partition, other);
    if (unknown != SIZE_MAX && (moves <= 1 || reaches->is_box))
      probe->state[unknown] = probe->y[unknown];
  }
}

/* Displaces all other unknowns. Sets *lacks if the row responds even so. */
static int test_row(const ArkamfProbe* probe, ArkamfSite row, bool* lacks) {
  const ArkamfPartition* partition = arkamf_partition_of(probe->space);
  for (size_t u = 0; u < probe->size; u++)
    probe->state[u] =
        probe->y[u] +
        probe->step[u] * fabs(arkamf_noise(u, (unsigned)partition->rank));
  put_back(probe, row);
  ARKAMF_TRY(arkamf_probe_respond(probe));
  const size_t unknown = unknown_at(partition, row);
  *lacks = arkamf_anywhere(probe->space, unknown != SIZE_MAX &&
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

static int fill_by_planes(ArkamfAttempt* attempt) {
  ArkamfOperator* op = attempt->op;
  op->odd = (ArkamfRuling){0};
  op->overlap = 0;
  ARKAMF_TRY(arkamf_planes_measure(attempt->probe, pieces_of(attempt),
                                   attempt->weight, &attempt->findings->rates));
  return set_parts(op, pieces_of(attempt), attempt->accuracy.entry);
}

/* Sets the parts and checks them. *lacks says that the row at *site depends on
 * an unknown that they leave out. */
static int fill_and_check(ArkamfAttempt* attempt, bool* lacks,
                          ArkamfSite* site) {
  ArkamfOperator* op = attempt->op;
  const ArkamfReaches* reaches = &arkamf_partition_of(&op->space)->probed;
  ArkamfSuspects suspects;
  ARKAMF_TRY(reaches->is_box ? arkamf_wide_fill(attempt, reaches)
                             : fill_by_planes(attempt));
  ARKAMF_TRY(arkamf_verify(attempt->probe, op, attempt->weight,
                           attempt->accuracy.row, ++attempt->findings->checks,
                           &suspects));
  attempt->agrees = true;
  *lacks = false;
  for (size_t k = 0;
       !*lacks &&
       share_row(&op->space, k < suspects.count ? suspects.row[k] : SIZE_MAX,
                 site);
       k++) {
    attempt->agrees = false;
    ARKAMF_TRY(test_row(attempt->probe, *site, lacks));
  }
  return ARKAMF_SUCCESS;
}

static int refuse(ArkamfOperator* op, ArkamfSite site) {
  char indices[ARKAMF_MAX_AXES][24] = {""};
  for (int a = 0; a < arkamf_partition_of(&op->space)->axes; a++)
    (void)snprintf(indices[a], sizeof indices[a], "%s%td", a ? ", " : "",
                   site.index[a]);
  arkamf_operator_truncate(op, 0);
  arkamf_drop_rest(op);
  return ARKAMF_FAIL(
      &op->space.log, ARKAMF_UNSUPPORTED,
      "At point (%s%s%s) of the whole grid, species %zu, fi has a coupling "
      "that probing does not find across ranks: a far link, or a reach of over "
      "%d points along an axis, or of over %d on a mask. Move that term to fe, "
      "give it to SUNMatrix_AMFSetRest, or check the arguments of "
      "SUNMatrix_AMFSetGridMPI.",
      indices[0], indices[1], indices[2], site.species, ARKAMF_FOUND_REACH,
      WIDEST_GUESS);
}

static int survey_planes(ArkamfAttempt* attempt, ArkamfReaches* reaches) {
  ArkamfPieces* pieces = pieces_of(attempt);
  pieces->grid = attempt->op->grid;
  pieces->size = attempt->op->space.size;
  ARKAMF_TRY(arkamf_planes_survey(attempt->probe, pieces));
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
    reaches->reach[a] = pieces->axis[a].reach;
    reaches->periodic[a] = pieces->axis[a].periodic;
  }
  return ARKAMF_SUCCESS;
}

/* Makes the stencil a box of at least this reach. */
static void widen(ArkamfPartition* partition, int reach) {
  ArkamfReaches* reaches = &partition->probed;
  reaches->is_box = true;
  for (int a = 0; a < partition->axes; a++) {
    if (partition->chain[a].extent == 1) continue;
    if (reaches->reach[a] < reach) reaches->reach[a] = reach;
    reaches->periodic[a] |= reach == WIDEST_GUESS;
  }
}

int arkamf_probe_subdomains(ArkamfAttempt* attempt) {
  ArkamfOperator* op = attempt->op;
  ArkamfPartition* partition = arkamf_partition_of(&op->space);
  bool lacks = true;
  ArkamfSite site = {0};
  /* The stencil of the last fill is tried first. */
  if (op->part_count > 0 && pieces_of(attempt)->size > 0)
    ARKAMF_TRY(fill_and_check(attempt, &lacks, &site));
  if (!lacks) return ARKAMF_SUCCESS;
  partition->probed = (ArkamfReaches){0};
  if (!partition->cell_of) {
    ARKAMF_TRY(survey_planes(attempt, &partition->probed));
    ARKAMF_TRY(fill_and_check(attempt, &lacks, &site));
  }
  for (int reach = 1; lacks && reach <= WIDEST_GUESS; reach++) {
    widen(partition, reach);
    ARKAMF_TRY(fill_and_check(attempt, &lacks, &site));
  }
  return lacks ? refuse(op, site) : ARKAMF_SUCCESS;
}
