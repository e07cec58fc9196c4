/* The inputs are fi and the reaches of a box. stencils.c measures the entries
 * of L, and summing.c turns them into lines, which become the factors. The
 * entries themselves become the rest, which holds all of L and alone is used in
 * products. */

#include "mpi/wide.h"

#include <string.h>

#include "discover/fourth.h"
#include "discover/leftover.h"
#include "mpi/bordered.h"
#include "mpi/summing.h"
#include "parts/sparse.h"

static ArkamfRates find_rates(const ArkamfAttempt* attempt,
                              const ArkamfStencils* stencils) {
  const ArkamfProbe* probe = attempt->probe;
  ArkamfRates rates = {INFINITY, 0};
  for (size_t u = 0; u < probe->size; u++)
    arkamf_rates_note(&rates, probe, u, arkamf_centre(stencils)->values[u],
                      attempt->weight[u]);
  double ends[2] = {-rates.slowest, rates.fastest};
  arkamf_reduce_all(probe->space, ARKAMF_REDUCE_MAX, ends, 2);
  return (ArkamfRates){-ends[0], ends[1]};
}

/* Moves the diagonal and the blocks of the cells inside a mask to the front.
 * The result shares its arrays with the pieces. */
static ArkamfPieces keep_inside(const ArkamfOperator* op,
                                const ArkamfPieces* pieces) {
  const ArkamfPartition* partition = arkamf_partition_of(&op->space);
  const size_t species = pieces->grid.species;
  ArkamfPieces inside = *pieces;
  if (!partition->cell_of) return inside;
  inside.size = op->space.size;
  inside.grid.species_stride = op->grid.species_stride;
  for (size_t u = 0; u < inside.size; u++) {
    const size_t cell = partition->cell_of[u];
    inside.diagonal[u] = pieces->diagonal[cell];
    if (pieces->coupled && arkamf_species_at(&inside.grid, u) == 0)
      memmove(arkamf_piece_block_row(&inside, u),
              arkamf_piece_block_row(pieces, cell),
              species * species * sizeof(double));
  }
  return inside;
}

/* Applies discover/fourth.h on each rank. Some ranks may be left with a
 * pointwise part and others not; then all get one, if only of zeros. */
static int tame(ArkamfSpace* space, ArkamfPieces* pieces, bool* reacts) {
  ARKAMF_TRY(arkamf_agree(
      space, arkamf_fourth_order_tame(&space->log, pieces, reacts)));
  if (!*reacts) memset(pieces->diagonal, 0, pieces->size * sizeof(double));
  *reacts = arkamf_anywhere(space, *reacts);
  return ARKAMF_SUCCESS;
}

static int set_factors(const ArkamfAttempt* attempt,
                       const ArkamfStencils* stencils) {
  ArkamfOperator* op = attempt->op;
  ArkamfPieces* pieces = &attempt->findings->decomposition.pieces;
  const ArkamfEntries entries = {.tolerance = attempt->accuracy.entry};
  ARKAMF_TRY(arkamf_stencils_sum(stencils, pieces, &op->overlap));
  const size_t heavy = (size_t)arkamf_reduce(&op->space, ARKAMF_REDUCE_SUM,
                                             (double)pieces->heavy_rows);
  op->odd = (ArkamfRuling){heavy ? ARKAMF_HEAVY_RULE : NULL, heavy,
                           pieces->heavy_rows ? pieces->first_heavy : SIZE_MAX};
  ArkamfSpace cells = arkamf_cell_space(&op->space);
  bool reacts = true;
  int status = ARKAMF_SUCCESS;
  if (arkamf_axes_with_lines(pieces) > 0)
    status = arkamf_leftover_share(&cells, pieces, &entries, &reacts);
  op->space.log = cells.log;
  ARKAMF_TRY(status);
  if (arkamf_operator_is_fourth_order(op))
    ARKAMF_TRY(tame(&op->space, pieces, &reacts));
  const ArkamfPieces inside = keep_inside(op, pieces);
  return arkamf_set_parts(&inside, &entries, reacts, op);
}

static int list_row(const ArkamfStencils* stencils, size_t row,
                    ArkamfSubdomainRows* rows, sunindextype* next) {
  const ArkamfFrame* frame = &stencils->frame;
  for (const ArkamfArm* arm = stencils->arms;
       arm < stencils->arms + stencils->count; arm++) {
    const double value = arm->values ? arm->values[row] : 0;
    if (value == 0 && arm != arkamf_centre(stencils)) continue;
    const size_t tenant = frame->tenant[arkamf_arm_end(stencils, arm, row)];
    const ArkamfOuterEntry* ghost = arkamf_frame_ghost(frame, tenant);
    if (ghost) {
      ArkamfOuterEntry entry = *ghost;
      entry.row = (uint32_t)row;
      entry.value = value;
      ARKAMF_TRY(arkamf_outer_add(&frame->space->log, &rows->outer, entry));
    } else {
      rows->matrix.column[*next] = (sunindextype)tenant;
      rows->matrix.value[(*next)++] = value;
    }
  }
  rows->matrix.start[row] = *next;
  return ARKAMF_SUCCESS;
}

static int list_rows(const ArkamfStencils* stencils,
                     ArkamfSubdomainRows* rows) {
  ArkamfSpace* space = stencils->frame.space;
  size_t entries = space->size;
  for (size_t k = 0; k < stencils->count; k++)
    for (size_t u = 0; stencils->arms[k].values && u < space->size; u++)
      entries += stencils->arms[k].values[u] != 0;
  ARKAMF_TRY(
      arkamf_csr_reserve(&space->log, &rows->matrix, space->size, entries));
  sunindextype next = 0;
  for (size_t row = 0; row < space->size; row++)
    ARKAMF_TRY(list_row(stencils, row, rows, &next));
  arkamf_csr_merge(&rows->matrix);
  return arkamf_csr_check_finite(&space->log, &rows->matrix);
}

/* By diagonals on a full subdomain, and else as a sparse matrix. */
static int set_own(ArkamfOperator* op, double tolerance,
                   ArkamfSubdomainRows* rows) {
  if (!op->grid.axes) {
    ARKAMF_TRY(arkamf_sparse_set(&op->space, &rows->own, &rows->matrix, 0, 1));
    rows->own->holds_all = true;
    return ARKAMF_SUCCESS;
  }
  const ArkamfEntries entries = {&rows->matrix, .scale = 1,
                                 .tolerance = tolerance};
  return arkamf_set_whole(&op->space, &rows->own, &op->grid, &entries);
}

int arkamf_wide_fill(ArkamfAttempt* attempt, const ArkamfReaches* reaches) {
  ArkamfOperator* op = attempt->op;
  ArkamfStencils stencils;
  ArkamfSubdomainRows rows = {0};
  int status = arkamf_stencils_measure(attempt->probe, reaches, attempt->weight,
                                       &stencils);
  if (status == ARKAMF_SUCCESS) {
    attempt->findings->rates = find_rates(attempt, &stencils);
    status = set_factors(attempt, &stencils);
  }
  if (status == ARKAMF_SUCCESS) status = list_rows(&stencils, &rows);
  arkamf_stencils_release(&stencils);
  if (status == ARKAMF_SUCCESS)
    status = set_own(op, attempt->accuracy.entry, &rows);
  return arkamf_bordered_set(&op->space, &op->rest, &rows, status);
}
