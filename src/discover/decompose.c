#include "discover/decompose.h"

#include <string.h>

#include "base/noise.h"
#include "discover/fluxes.h"
#include "discover/fourth.h"
#include "discover/hash.h"
#include "discover/layout.h"
#include "discover/leftover.h"
#include "discover/masks.h"
#include "discover/plain.h"
#include "discover/points.h"
#include "discover/read.h"
#include "discover/summed.h"
#include "parts/blocks.h"
#include "parts/sparse.h"

/* A factor of I - L is singular where the point part reaches 1. This leaves a
 * margin of two. */
#define LARGEST_POINT_GROWTH 0.5

/* The largest diagonal of lines in I - L. Linear elements have a mass that puts
 * 1/3 there, and 1/2 is singular. */
#define LARGEST_LINE_GROWTH 0.4

/* Where gamma is not known, the diagonal of the lines may be this share of its
 * two neighbours. That passes advection, but not backward diffusion, with 1. */
#define LARGEST_CONCENTRATION 0.25

static uint64_t hash_pattern(const ArkamfCsr* matrix) {
  uint64_t hash = 0;
  for (size_t row = 0; row < matrix->rows; row++) {
    uint64_t sum = 0;
    for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
      const uint64_t column = (uint64_t)matrix->column[e] + 1;
      sum += matrix->value[e] != 0 ? column * column : 0;
    }
    hash = arkamf_hash_more(hash, sum);
  }
  return hash;
}

/* The parts add up to L on any grid. So if two patterns have the same hash,
 * that only costs time. */
static int update_grid(ArkamfDecomposition* decomposition,
                       const ArkamfEntries* entries, ArkamfOperator* op) {
  if (op->grid_is_given) return ARKAMF_SUCCESS;
  const uint64_t pattern = hash_pattern(entries->matrix);
  if (decomposition->has_grid && pattern == decomposition->pattern)
    return ARKAMF_SUCCESS;
  decomposition->has_grid = false;
  ARKAMF_TRY(arkamf_layout_find(&op->space.log, entries->matrix, entries->scale,
                                &op->grid));
  ARKAMF_TRY(arkamf_mask_find(&op->space.log, entries->matrix, entries->scale,
                              &op->grid, &op->mask));
  if (!op->mask.axes)
    ARKAMF_TRY(
        arkamf_points_find_axes(&op->space.log, entries->matrix, &op->grid));
  decomposition->has_grid = true;
  decomposition->pattern = pattern;
  return ARKAMF_SUCCESS;
}

static int set_whole(const ArkamfPieces* pieces, const ArkamfEntries* entries,
                     ArkamfOperator* op) {
  return arkamf_set_whole(&op->space, &op->rest, &pieces->grid, entries);
}

int arkamf_decompose_amend(ArkamfDecomposition* decomposition,
                           const ArkamfEntries* entries, const double* gain,
                           ArkamfOperator* op) {
  const ArkamfPieces* pieces = &decomposition->pieces;
  if (op->unsplit.rule) return arkamf_set_unsplit(entries, op->unsplit, op);
  if (arkamf_operator_whole(op)) return set_whole(pieces, entries, op);
  if (!op->rest) return arkamf_blocks_set(&op->space, &op->rest, 1, 1, gain);
  for (size_t row = 0; row < pieces->size; row++)
    *arkamf_diagonal_entry(&pieces->rest, row) += gain[row];
  return arkamf_sparse_set(&op->space, &op->rest, &pieces->rest, 0, 1);
}

/* Above 1 if a factor of I - L could be singular in this row. With has_gamma, L
 * includes the step size. Otherwise any step may come, and only lines that
 * concentrate instead of diffusing count. */
static double growth_of(const ArkamfPieces* pieces, size_t row,
                        bool has_gamma) {
  double growth = has_gamma ? pieces->diagonal[row] / LARGEST_POINT_GROWTH : 0;
  for (int a = 0; a < pieces->grid.axes; a++) {
    const ArkamfAxisPiece* axis = &pieces->axis[a];
    if (!axis->reach) continue;
    const double* stencil = arkamf_piece_stencil(axis, row);
    const double limit = has_gamma ? LARGEST_LINE_GROWTH
                                   : LARGEST_CONCENTRATION *
                                         (fabs(stencil[-1]) + fabs(stencil[1]));
    if (stencil[0] > 0)
      growth = fmax(growth, limit > 0 ? stencil[0] / limit : INFINITY);
  }
  return growth;
}

/* Whether in two thirds of the rows a factor of I - ratio L could be singular,
 * though the matrix need not be. */
static bool mostly_grows(const ArkamfDecomposition* decomposition,
                         double ratio) {
  int growing = 0;
  for (size_t i = 0; i < ARKAMF_GROWTH_SAMPLES; i++)
    growing += ratio * decomposition->growth[i] > 1;
  return 3 * growing > 2 * ARKAMF_GROWTH_SAMPLES;
}

bool arkamf_decompose_holds_at(const ArkamfDecomposition* decomposition,
                               double ratio) {
  return mostly_grows(decomposition, ratio) == mostly_grows(decomposition, 1);
}

static ArkamfRuling about_matrix(const char* rule) {
  return (ArkamfRuling){rule, 0, SIZE_MAX};
}

static ArkamfRuling heavy_rows(const ArkamfPieces* pieces) {
  if (pieces->heavy_rows == 0) return (ArkamfRuling){0};
  return (ArkamfRuling){ARKAMF_HEAVY_RULE, pieces->heavy_rows,
                        pieces->first_heavy};
}

/* What the survey has found against a split, if anything. Heavy rows that are a
 * minority, such as corners, wells and links, leave the lines of use. */
static ArkamfRuling against_split(const ArkamfPieces* pieces,
                                  const ArkamfShape* shape) {
  if (pieces->grid.axes == 0) return about_matrix("no grid fits the entries");
  if (arkamf_axes_with_lines(pieces) < 2)
    return about_matrix("fewer than two axes carry entries");
  if (pieces->huge_row != SIZE_MAX)
    return (ArkamfRuling){"the entries are near overflow", 1, pieces->huge_row};
  if (2 * pieces->heavy_rows > pieces->size &&
      (!shape->is_wide || shape->mostly_far))
    return heavy_rows(pieces);
  if (pieces->point_entries && !arkamf_species_fit_blocks(pieces))
    return about_matrix("coupled species lie between two axes in memory");
  return (ArkamfRuling){0};
}

/* Step 3 of decompose.h. Also samples the growth of what results. */
static int share_leftovers(ArkamfSpace* space,
                           ArkamfDecomposition* decomposition,
                           const ArkamfEntries* entries) {
  ArkamfPieces* pieces = &decomposition->pieces;
  for (size_t species_step = 0; species_step < arkamf_coupling_count(pieces);
       species_step++) {
    ArkamfPieces* coupling = arkamf_coupling(pieces, species_step);
    coupling->coupled |= pieces->crosses; /* so that it keeps its reaction */
    arkamf_fluxes_conserve(coupling);
    ARKAMF_TRY(arkamf_leftover_share(space, coupling, entries,
                                     &decomposition->reacts));
  }
  for (size_t i = 0; i < ARKAMF_GROWTH_SAMPLES; i++)
    decomposition->growth[i] =
        growth_of(pieces, arkamf_draw(i, 0, pieces->size), entries->shift != 0);
  return ARKAMF_SUCCESS;
}

/* Lines that couple the species take equal shares of the reaction. As a factor
 * of its own it would not commute with cross-diffusion. */
static void fold_points_into_lines(ArkamfPieces* pieces) {
  const double share = 1.0 / arkamf_axes_with_lines(pieces);
  for (size_t species_step = 0; species_step < arkamf_coupling_count(pieces);
       species_step++) {
    const ArkamfPieces* coupling = arkamf_coupling(pieces, species_step);
    for (int a = 0; a < ARKAMF_MAX_AXES; a++)
      for (size_t row = 0; coupling->axis[a].reach && row < coupling->size;
           row++)
        *arkamf_piece_stencil(&coupling->axis[a], row) +=
            share * coupling->diagonal[row];
  }
}

int arkamf_decompose(ArkamfDecomposition* decomposition,
                     const ArkamfEntries* entries, ArkamfOperator* op) {
  ArkamfPieces* pieces = &decomposition->pieces;
  ArkamfLog* log = &op->space.log;
  ARKAMF_TRY(update_grid(decomposition, entries, op));
  const ArkamfGrid grid = arkamf_mask_view(&op->mask, &op->grid);
  arkamf_pieces_begin(pieces, entries, &grid);
  const ArkamfShape shape =
      op->mask.axes ? (ArkamfShape){0} : arkamf_shape_find(pieces, entries);
  if (shape.is_wide)
    ARKAMF_TRY(arkamf_summed_fill(log, pieces, entries, &shape));
  else
    arkamf_pieces_survey(pieces, entries);
  const ArkamfRuling against = against_split(pieces, &shape);
  memset(decomposition->growth, 0, sizeof decomposition->growth);
  if (against.rule) return arkamf_set_unsplit(entries, against, op);

  if (!shape.is_wide) ARKAMF_TRY(arkamf_pieces_fill(log, pieces, entries));
  ARKAMF_TRY(share_leftovers(&op->space, decomposition, entries));
  if (mostly_grows(decomposition, 1))
    return arkamf_set_unsplit(
        entries, about_matrix("in most rows a factor could be singular"), op);
  bool reacts = decomposition->reacts;
  op->unsplit = (ArkamfRuling){0};
  op->odd = heavy_rows(pieces);
  op->overlap = shape.is_wide ? shape.overlap : 0;
  if (!shape.is_wide) return arkamf_set_parts(pieces, entries, reacts, op);
  if (shape.crosses)
    fold_points_into_lines(pieces);
  else if (arkamf_operator_is_fourth_order(op))
    ARKAMF_TRY(arkamf_fourth_order_tame(log, pieces, &reacts));
  ARKAMF_TRY(arkamf_set_factors(pieces, entries, reacts && !shape.crosses, op));
  return set_whole(pieces, entries, op);
}

/* Never 0. Only the order of magnitude of each number of entries counts: a few
 * that come and go with the state do not change the grid. */
static uint64_t hash_stripes(const ArkamfStripes* stripes) {
  uint64_t hash = 0;
  for (size_t k = 0; k < stripes->count; k++) {
    const size_t entries =
        stripes->offset[k] ? arkamf_stripe_entries(stripes, k) : 0;
    if (entries)
      hash =
          arkamf_hash_more(arkamf_hash_more(hash, (uint64_t)stripes->offset[k]),
                           (uint64_t)ilogb((double)entries));
  }
  return hash | 1;
}

static int update_plain_grid(ArkamfDecomposition* decomposition,
                             const ArkamfStripes* stripes, double scale,
                             ArkamfOperator* op) {
  if (op->grid_is_given) {
    decomposition->plain.grid = op->grid;
    return ARKAMF_SUCCESS;
  }
  const uint64_t pattern = hash_stripes(stripes);
  if (pattern == decomposition->plain.pattern) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_layout_find_plain(&op->space.log, stripes, scale,
                                      &decomposition->plain.grid));
  decomposition->plain.pattern = pattern;
  return ARKAMF_SUCCESS;
}

int arkamf_decompose_plain(ArkamfDecomposition* decomposition,
                           ArkamfStripes* stripes, const ArkamfEntries* entries,
                           ArkamfOperator* op, bool* done) {
  ArkamfPieces* pieces = &decomposition->pieces;
  bool is_plain = false;
  *done = false;
  ARKAMF_TRY(update_plain_grid(decomposition, stripes, entries->scale, op));
  ARKAMF_TRY(arkamf_plain_fill(&op->space.log, pieces,
                               &decomposition->plain.grid, stripes, entries,
                               &is_plain));
  if (!is_plain || against_split(pieces, &(ArkamfShape){0}).rule)
    return ARKAMF_SUCCESS;
  ARKAMF_TRY(share_leftovers(&op->space, decomposition, entries));
  if (mostly_grows(decomposition, 1)) return ARKAMF_SUCCESS;
  *done = true;
  arkamf_mask_release(&op->mask);
  op->grid = decomposition->plain.grid;
  decomposition->has_grid = !op->grid_is_given;
  decomposition->pattern = decomposition->plain.pattern;
  op->unsplit = op->odd = (ArkamfRuling){0};
  op->overlap = 0;
  return stripes->used_once
             ? arkamf_set_parts_and_free(pieces, entries, decomposition->reacts,
                                         op)
             : arkamf_set_parts(pieces, entries, decomposition->reacts, op);
}
