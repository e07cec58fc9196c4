#include "discover/pieces.h"

#include <math.h>
#include <string.h>

#include "discover/ghosts.h"
#include "discover/walk.h"
#include "parts/coupled.h"

/* A sum over a stencil has the errors of several entries. */
#define SUM_NOISE 4

static void survey_row(ArkamfPieces* pieces, const ArkamfEntries* entries,
                       const ArkamfWalk* walk, size_t row) {
  const ArkamfCsr* matrix = entries->matrix;
  ArkamfRowSums sums = {.diagonal = entries->shift};
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const size_t column = (size_t)matrix->column[e];
    const double value = entries->scale * matrix->value[e];
    if (column == row) sums.diagonal += value;
    if (column == row || value == 0) continue;
    const ArkamfPlace place =
        arkamf_walk_place(walk, (ptrdiff_t)(column - row));
    if (place.piece == ARKAMF_AT_POINT) {
      pieces->point_entries++;
    } else if (place.piece == ARKAMF_IN_REST) {
      pieces->rest_entries++;
      sums.rest_size += fabs(value);
      if (arkamf_species_at(&pieces->grid, column) ==
          arkamf_species_at(&pieces->grid, row))
        sums.rest += value;
    } else {
      ArkamfAxisPiece* axis = &pieces->axis[place.piece];
      if (abs(place.step) > axis->reach) axis->reach = abs(place.step);
      if (place.wraps) axis->periodic = true;
      if (fabs(value) < axis->lightest) axis->lightest = fabs(value);
      sums.lines += value;
      sums.lines_size += fabs(value);
    }
  }
  arkamf_pieces_judge_row(pieces, row, &sums);
}

void arkamf_pieces_clear(ArkamfPieces* pieces, const ArkamfGrid* grid,
                         size_t size) {
  pieces->grid = *grid;
  pieces->size = size;
  pieces->point_entries = pieces->rest_entries = 0;
  pieces->coupled = pieces->crosses = false;
  pieces->heavy_rows = 0;
  pieces->huge_row = SIZE_MAX;
  pieces->lightest_row = INFINITY;
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
    pieces->axis[a].reach = 0;
    pieces->axis[a].periodic = false;
    pieces->axis[a].lightest = INFINITY;
    pieces->axis[a].ghosts = 0;
  }
}

void arkamf_pieces_begin(ArkamfPieces* pieces, const ArkamfEntries* entries,
                         const ArkamfGrid* grid) {
  arkamf_pieces_clear(pieces, grid, entries->matrix->rows);
  for (int a = 0; a < grid->axes && !grid->view_of; a++)
    pieces->axis[a].ghosts = arkamf_ghosts_count(entries->matrix, grid, a);
}

void arkamf_pieces_survey(ArkamfPieces* pieces, const ArkamfEntries* entries) {
  if (pieces->grid.axes < 2) return;
  ArkamfWalk walk = arkamf_walk_pieces(pieces);
  for (size_t row = 0; row < pieces->size; row++, arkamf_walk_advance(&walk))
    survey_row(pieces, entries, &walk, row);
}

int arkamf_reserve_zeros(ArkamfLog* log, ArkamfBuffer* buffer, size_t rows,
                         size_t width, double** array) {
  const void* before = buffer->data;
  ARKAMF_TRY(arkamf_reserve(log, buffer, rows, width * sizeof(double)));
  *array = buffer->data;
  if (buffer->data == before) memset(*array, 0, rows * width * sizeof(double));
  return ARKAMF_SUCCESS;
}

int arkamf_pieces_reserve(ArkamfLog* log, ArkamfPieces* pieces) {
  const size_t size = pieces->size;
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
    ArkamfAxisPiece* axis = &pieces->axis[a];
    if (axis->reach)
      ARKAMF_TRY(arkamf_reserve_zeros(log, &axis->buffer, size,
                                      2 * (size_t)axis->reach + 1,
                                      &axis->weights));
  }
  if (pieces->point_entries)
    ARKAMF_TRY(arkamf_reserve_zeros(log, &pieces->blocks_buffer, size,
                                    pieces->grid.species, &pieces->blocks));
  if (pieces->rest_entries) {
    ARKAMF_TRY(arkamf_csr_reserve(log, &pieces->rest, size,
                                  size + pieces->point_entries +
                                      pieces->rest_entries));
    pieces->rest.start[0] = 0;
  }
  return arkamf_reserve_zeros(log, &pieces->diagonal_buffer, size, 1,
                              &pieces->diagonal);
}

/* Sorts a row into the lines and its block. rest_sum[s] gains its entries in
 * the rest that belong to species s. */
static void sort_row(ArkamfPieces* pieces, const ArkamfEntries* entries,
                     const ArkamfWalk* walk, size_t row, double* rest_sum) {
  const ArkamfCsr* matrix = entries->matrix;
  double* block =
      pieces->point_entries ? arkamf_piece_block_row(pieces, row) : NULL;
  double diagonal = entries->shift;
  double lines = 0;
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const size_t column = (size_t)matrix->column[e];
    const double value = entries->scale * matrix->value[e];
    if (column == row) diagonal += value;
    if (column == row || value == 0) continue;
    const ArkamfPlace place =
        arkamf_walk_place(walk, (ptrdiff_t)(column - row));
    if (place.piece < ARKAMF_MAX_AXES) {
      double* stencil = arkamf_piece_stencil(&pieces->axis[place.piece], row);
      stencil[place.step] = value;
      stencil[0] -= value;
      lines += value;
    } else if (place.piece == ARKAMF_IN_REST) {
      rest_sum[arkamf_species_at(&pieces->grid, column)] += value;
    } else if (block) {
      block[place.step] = value;
    }
  }
  pieces->diagonal[row] = diagonal + lines;
}

/* Writes a row of the rest. For each species, it takes the entry at the row's
 * own point that makes its entries of that species sum to zero. So the centre
 * of a cross-diffusion stencil stays with its neighbours, and out of the
 * blocks. */
static void fill_rest_row(ArkamfPieces* pieces, const ArkamfEntries* entries,
                          const ArkamfWalk* walk, size_t row,
                          const double* rest_sum) {
  const ArkamfCsr* matrix = entries->matrix;
  ArkamfCsr* rest = &pieces->rest;
  sunindextype next = rest->start[row];
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const size_t column = (size_t)matrix->column[e];
    double value = entries->scale * matrix->value[e];
    if (column == row) {
      value = -rest_sum[arkamf_species_at(&pieces->grid, row)];
      pieces->diagonal[row] -= value;
    } else {
      const ArkamfPlace place =
          arkamf_walk_place(walk, (ptrdiff_t)(column - row));
      if (value == 0 || place.piece < ARKAMF_MAX_AXES) continue;
      if (place.piece == ARKAMF_AT_POINT) {
        const double left = value + rest_sum[place.step];
        const bool noise =
            fabs(left) <= SUM_NOISE * entries->tolerance * fabs(value);
        arkamf_piece_block_row(pieces, row)[place.step] = noise ? 0 : left;
        if (!noise) value = -rest_sum[place.step];
        if (value == 0) continue;
      }
    }
    rest->column[next] = matrix->column[e];
    rest->value[next++] = value;
  }
  rest->start[row + 1] = next;
}

int arkamf_pieces_fill(ArkamfLog* log, ArkamfPieces* pieces,
                       const ArkamfEntries* entries) {
  const size_t species = pieces->grid.species;
  double* rest_sum = NULL;
  ARKAMF_TRY(arkamf_pieces_reserve(log, pieces));
  ARKAMF_TRY(
      arkamf_reserve_zeros(log, &pieces->sums_buffer, species, 1, &rest_sum));
  ArkamfWalk walk = arkamf_walk_pieces(pieces);
  for (size_t row = 0; row < pieces->size; row++, arkamf_walk_advance(&walk)) {
    sort_row(pieces, entries, &walk, row, rest_sum);
    if (!pieces->rest_entries) continue;
    fill_rest_row(pieces, entries, &walk, row, rest_sum);
    memset(rest_sum, 0, species * sizeof *rest_sum);
  }
  pieces->coupled = false;
  const size_t in_blocks = pieces->point_entries ? pieces->size * species : 0;
  for (size_t i = 0; i < in_blocks && !pieces->coupled; i++)
    pieces->coupled = pieces->blocks[i] != 0;
  return ARKAMF_SUCCESS;
}

static size_t coupling_bytes(const ArkamfPieces* pieces) {
  size_t total = pieces->diagonal_buffer.bytes + pieces->blocks_buffer.bytes +
                 pieces->sums_buffer.bytes + arkamf_csr_bytes(&pieces->rest);
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    total += pieces->axis[a].buffer.bytes;
  return total;
}

size_t arkamf_pieces_bytes(const ArkamfPieces* pieces) {
  size_t total = coupling_bytes(pieces);
  for (int t = 0; pieces->cross && t < ARKAMF_COUPLED_SPECIES - 1; t++)
    total += sizeof *pieces + coupling_bytes(&pieces->cross[t]);
  return total;
}

static void release_coupling(ArkamfPieces* pieces) {
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    arkamf_release(&pieces->axis[a].buffer);
  arkamf_release(&pieces->diagonal_buffer);
  arkamf_release(&pieces->blocks_buffer);
  arkamf_release(&pieces->sums_buffer);
  arkamf_csr_release(&pieces->rest);
}

void arkamf_pieces_release(ArkamfPieces* pieces) {
  release_coupling(pieces);
  for (int t = 0; pieces->cross && t < ARKAMF_COUPLED_SPECIES - 1; t++)
    release_coupling(&pieces->cross[t]);
  free(pieces->cross);
  pieces->cross = NULL;
  pieces->crosses = false;
}
