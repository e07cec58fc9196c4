#include "discover/handover.h"

#include "parts/coupled.h"
#include "parts/diagonals.h"
#include "parts/sparse.h"

/* Lines may be made equal within the noise of their rows, but by no more than
 * this share of their lightest entry, so that a weak axis keeps its weights. */
#define SHARE_OF_LIGHTEST 1e-3

int arkamf_set_unsplit(const ArkamfEntries* entries, ArkamfRuling why,
                       ArkamfOperator* op) {
  op->unsplit = why;
  op->odd = (ArkamfRuling){0};
  op->overlap = 0;
  ArkamfPart* added = NULL;
  ARKAMF_TRY(arkamf_sparse_set(&op->space, arkamf_operator_place(op, 0, &added),
                               entries->matrix, entries->shift,
                               entries->scale));
  ARKAMF_TRY(arkamf_operator_append(op, added));
  arkamf_operator_truncate(op, 1);
  arkamf_drop_rest(op);
  return ARKAMF_SUCCESS;
}

static int set_point_part(const ArkamfPieces* pieces, ArkamfOperator* op) {
  if (pieces->coupled) {
    const size_t species = pieces->grid.species;
    const size_t stride = pieces->grid.species_stride;
    const size_t next_point = stride == 1 ? species : 1;
    for (size_t point = 0; point < pieces->size / species; point++)
      for (size_t s = 0; s < species; s++)
        pieces->blocks[(point * species + s) * species + s] =
            pieces->diagonal[point * next_point + s * stride];
    return arkamf_operator_set_blocks(op, 0, pieces->blocks);
  }
  return arkamf_operator_set_diagonal(op, 0, pieces->diagonal);
}

static int set_lines(const ArkamfPieces* pieces, const ArkamfEntries* entries,
                     int a, int index, ArkamfOperator* op) {
  const ArkamfAxisPiece* axis = &pieces->axis[a];
  if (pieces->grid.view_of)
    return arkamf_operator_set_masked(
        op, index, (ArkamfMaskedInput){a, .weights = axis->weights});
  ArkamfLinesInput lines = arkamf_grid_lines(&pieces->grid, a);
  lines.reach = axis->reach;
  lines.lower = lines.upper =
      axis->periodic ? ARKAMF_PERIODIC : ARKAMF_DIRICHLET;
  lines.ghosts = (size_t)axis->ghosts;
  lines.weights = axis->weights;
  lines.species = 0;
  lines.tolerance = entries->tolerance;
  lines.slack = entries->slack;
  /* Probed entries (shift = 0) have the noise of their whole row, which counts
   * on a weak axis. Those that were read from a matrix are exact. */
  if (entries->shift == 0)
    lines.slack += fmin(entries->tolerance * pieces->lightest_row,
                        SHARE_OF_LIGHTEST * axis->lightest);
  return arkamf_operator_set_lines(op, index, &lines);
}

static int set_coupled_lines(const ArkamfPieces* pieces, int a, int index,
                             ArkamfOperator* op) {
  const ArkamfAxisPiece* axis = &pieces->axis[a];
  const ArkamfLinesInput shape = arkamf_grid_lines(&pieces->grid, a);
  ArkamfCoupledInput lines = {.outer = shape.outer,
                              .points = shape.points,
                              .inner = shape.inner,
                              .species = pieces->grid.species,
                              .species_stride = pieces->grid.species_stride,
                              .axis = a,
                              .reach = axis->reach,
                              .periodic = axis->periodic,
                              .ghosts = (size_t)axis->ghosts,
                              .weights = {axis->weights}};
  for (size_t species_step = 1; species_step < lines.species; species_step++)
    lines.weights[species_step] =
        pieces->cross[species_step - 1].axis[a].weights;
  for (size_t row = 0; row < pieces->size; row++)
    if (pieces->diagonal[row] > lines.growth)
      lines.growth = pieces->diagonal[row];
  ArkamfPart* added = NULL;
  const int status = arkamf_coupled_set(
      &op->space, arkamf_operator_place(op, index, &added), &lines);
  return arkamf_operator_commit(op, index, added, status);
}

int arkamf_set_factors(const ArkamfPieces* pieces, const ArkamfEntries* entries,
                       bool reacts, ArkamfOperator* op) {
  if (reacts) ARKAMF_TRY(set_point_part(pieces, op));
  int count = reacts;
  for (int a = 0; a < pieces->grid.axes; a++)
    if (pieces->axis[a].reach)
      ARKAMF_TRY(pieces->crosses ? set_coupled_lines(pieces, a, count++, op)
                                 : set_lines(pieces, entries, a, count++, op));
  arkamf_operator_truncate(op, count);
  return ARKAMF_SUCCESS;
}

int arkamf_set_parts(const ArkamfPieces* pieces, const ArkamfEntries* entries,
                     bool reacts, ArkamfOperator* op) {
  ARKAMF_TRY(arkamf_set_factors(pieces, entries, reacts, op));
  if (pieces->rest_entries)
    return arkamf_sparse_set(&op->space, &op->rest, &pieces->rest, 0, 1);
  arkamf_drop_rest(op);
  return ARKAMF_SUCCESS;
}

int arkamf_set_whole(ArkamfSpace* space, ArkamfPart** part,
                     const ArkamfGrid* grid, const ArkamfEntries* entries) {
  const ArkamfWalk walk = arkamf_walk_start(grid);
  ArkamfDiagonalsInput whole = {.matrix = entries->matrix,
                                .shift = entries->shift,
                                .scale = entries->scale,
                                .dimensions = walk.count,
                                .tolerance = entries->tolerance,
                                .slack = entries->slack,
                                .mixed_units = grid->species > 1};
  for (int d = 0; d < walk.count; d++)
    whole.stride[d] = (size_t)walk.dimension[d].stride;
  return arkamf_diagonals_set(space, part, &whole);
}

int arkamf_set_parts_and_free(ArkamfPieces* pieces,
                              const ArkamfEntries* entries, bool reacts,
                              ArkamfOperator* op) {
  if (reacts) ARKAMF_TRY(set_point_part(pieces, op));
  arkamf_release(&pieces->diagonal_buffer);
  arkamf_release(&pieces->blocks_buffer);
  int count = reacts;
  for (int a = 0; a < pieces->grid.axes; a++) {
    if (pieces->axis[a].reach)
      ARKAMF_TRY(set_lines(pieces, entries, a, count++, op));
    arkamf_release(&pieces->axis[a].buffer);
  }
  arkamf_operator_truncate(op, count);
  arkamf_drop_rest(op);
  return ARKAMF_SUCCESS;
}
