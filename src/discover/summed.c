#include "discover/summed.h"

#include <math.h>

#include "discover/moves.h"
#include "parts/coupled.h"

/* Where a mixed term varies, the summed lines of a symmetric L are not
 * symmetric. The mean of each weight and its mirror image is. Such lines
 * conserve totals, and suit conjugate gradients. */
static void make_symmetric(const ArkamfPieces* pieces, int a) {
  const ArkamfAxisPiece* axis = &pieces->axis[a];
  for (size_t row = 0; row < pieces->size; row++)
    for (int k = 1; k <= axis->reach; k++) {
      double* forth = arkamf_piece_stencil(axis, row) + k;
      const size_t other =
          *forth != 0 ? arkamf_piece_neighbour(pieces, row, a, k) : SIZE_MAX;
      if (other == SIZE_MAX) continue;
      double* back = arkamf_piece_stencil(axis, other) - k;
      if (*back != 0) *forth = *back = (*forth + *back) / 2;
    }
}

static inline void add_to_lines(ArkamfPieces* coupling, size_t row,
                                const ArkamfGridMove* move, double value) {
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    if (move->step[a])
      arkamf_piece_stencil(&coupling->axis[a], row)[move->step[a]] += value;
}

/* Returns a bit for each axis along which an entry wraps. */
static unsigned fill_row(ArkamfMover* mover, ArkamfPieces* pieces,
                         const ArkamfEntries* entries, size_t row,
                         unsigned char* is_read) {
  const ArkamfCsr* matrix = entries->matrix;
  const size_t species = pieces->grid.species;
  ArkamfRowSums sums = {.diagonal = entries->shift};
  unsigned wraps = 0;
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const size_t column = (size_t)matrix->column[e];
    const double value = entries->scale * matrix->value[e];
    if (column == row) sums.diagonal += value;
    if (column == row || value == 0) continue;
    is_read[column] = true;
    const ArkamfGridMove* move =
        arkamf_move_of(mover, row, (ptrdiff_t)(column - row));
    if (move->far || move->axes + (move->species_step != 0) > 1) {
      sums.rest_size += fabs(value);
      if (move->species_step == 0) sums.rest += value;
    } else if (move->species_step == 0) {
      sums.lines += value;
      sums.lines_size += fabs(value);
    }
    if (move->far) continue;
    wraps |= move->wraps;
    if (move->species_step == 0) {
      add_to_lines(pieces, row, move, value);
    } else if (pieces->crosses) {
      add_to_lines(&pieces->cross[move->species_step - 1], row, move, value);
      pieces->cross[move->species_step - 1].diagonal[row] += value;
    } else {
      const size_t other =
          arkamf_species_at(&pieces->grid, row) + move->species_step;
      arkamf_piece_block_row(pieces, row)[other % species] += value;
      pieces->coupled = true;
    }
  }
  pieces->diagonal[row] = sums.diagonal + sums.lines + sums.rest;
  arkamf_pieces_judge_row(pieces, row, &sums);
  return wraps;
}

/* Gives the lines the diagonal that makes their rows sum to zero. At a corner
 * of the domain, summing can give a weight to a cell outside it, which no row
 * of L depends on. That weight is dropped. */
static void balance(ArkamfPieces* coupling, int a,
                    const unsigned char* is_read) {
  ArkamfAxisPiece* axis = &coupling->axis[a];
  const size_t stride = coupling->grid.stride[a];
  double lightest = INFINITY;
  for (size_t row = 0; row < coupling->size; row++) {
    double* stencil = arkamf_piece_stencil(axis, row);
    double sum = 0;
    double size = 0;
    for (int k = -axis->reach; k <= axis->reach; k++) {
      if (stencil[k] == 0) continue;
      const size_t plain = row + (size_t)k * stride;
      if (plain < coupling->size && !is_read[plain] &&
          !is_read[arkamf_piece_neighbour(coupling, row, a, k)])
        stencil[k] = 0;
      sum += stencil[k];
      size += fabs(stencil[k]);
    }
    stencil[0] = -sum;
    if (size > 0 && size < lightest) lightest = size;
  }
  axis->lightest = lightest;
}

static int reserve_couplings(ArkamfLog* log, ArkamfPieces* pieces,
                             const ArkamfShape* shape) {
  const size_t species = pieces->grid.species;
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    pieces->axis[a].reach = shape->reach[a];
  pieces->point_entries = shape->crosses ? 0 : pieces->size * (species - 1);
  ARKAMF_TRY(arkamf_pieces_reserve(log, pieces));
  if (!shape->crosses) return ARKAMF_SUCCESS;
  if (!pieces->cross)
    pieces->cross =
        arkamf_allocate(log, ARKAMF_COUPLED_SPECIES - 1, sizeof *pieces->cross);
  if (!pieces->cross) return ARKAMF_MEM_FAIL;
  pieces->crosses = true;
  for (ArkamfPieces* coupling = pieces->cross;
       coupling < pieces->cross + species - 1; coupling++) {
    coupling->grid = pieces->grid;
    coupling->size = pieces->size;
    for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
      coupling->axis[a].reach = shape->reach[a];
      coupling->axis[a].ghosts = pieces->axis[a].ghosts;
    }
    ARKAMF_TRY(arkamf_pieces_reserve(log, coupling));
  }
  return ARKAMF_SUCCESS;
}

int arkamf_summed_fill(ArkamfLog* log, ArkamfPieces* pieces,
                       const ArkamfEntries* entries, const ArkamfShape* shape) {
  ARKAMF_TRY(reserve_couplings(log, pieces, shape));
  unsigned char* is_read = arkamf_allocate(log, pieces->size, 1);
  if (!is_read) return ARKAMF_MEM_FAIL;
  ArkamfMover mover = arkamf_mover_start(pieces, shape->reach);
  unsigned wraps = 0;
  for (size_t row = 0; row < pieces->size; row++) {
    wraps |= fill_row(&mover, pieces, entries, row, is_read);
    arkamf_walk_advance(&mover.walk);
  }
  for (size_t species_step = 0; species_step < arkamf_coupling_count(pieces);
       species_step++) {
    ArkamfPieces* coupling = arkamf_coupling(pieces, species_step);
    for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
      coupling->axis[a].periodic = wraps >> a & 1;
      if (shape->is_symmetric && species_step == 0) make_symmetric(coupling, a);
      if (coupling->axis[a].reach) balance(coupling, a, is_read);
    }
  }
  free(is_read);
  return ARKAMF_SUCCESS;
}
